using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Cronelda.Host.Compiler;

/// <summary>What an assembly's metadata says of it. Reading that runs none of its code.</summary>
internal sealed record AssemblyFacts(string Name, Version Version, string[] Dependencies)
{
    /// <summary>Null if the file is missing or is no assembly.</summary>
    public static AssemblyFacts? Of(string path)
    {
        try
        {
            // Pipes and devices have no length, and opening one could wait for ever.
            if (FileStamp.Of(path).Length == 0)
            {
                return null;
            }

            using var image = new PEReader(File.OpenRead(path));
            var reader = image.GetMetadataReader();
            var assembly = reader.GetAssemblyDefinition();
            var dependencies = reader.AssemblyReferences.Select(handle => reader.GetString(reader.GetAssemblyReference(handle).Name));
            return new AssemblyFacts(reader.GetString(assembly.Name), assembly.Version, [.. dependencies]);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or BadImageFormatException or InvalidOperationException)
        {
            return null;
        }
    }
}
