using Cronelda.Worker.Sandbox;

namespace Cronelda.Worker.Guarding;

/// <summary>What the host tells a guard of a worker. It is sent by socket, since any process can read another's command line.</summary>
internal sealed class GuardPlan
{
    public required string[] Command { get; init; }

    public required string[] Environment { get; init; }

    /// <summary>The guard makes this folder, and removes it.</summary>
    public required string Scratch { get; init; }

    public required long MaxMemoryBytes { get; init; }

    public required long MaxProcesses { get; init; }

    public required long MaxScratchBytes { get; init; }

    /// <summary>As the host has found and announced it.</summary>
    public required Kernel Kernel { get; init; }

    /// <summary>Null under <c>@sandbox off</c>.</summary>
    public required SandboxRules? Sandbox { get; init; }

    public static GuardPlan Read(BinaryReader reader) => new()
    {
        Command = ReadTexts(reader),
        Environment = ReadTexts(reader),
        Scratch = reader.ReadString(),
        MaxMemoryBytes = reader.ReadInt64(),
        MaxProcesses = reader.ReadInt64(),
        MaxScratchBytes = reader.ReadInt64(),
        Kernel = new Kernel(reader.ReadInt32(), reader.ReadBoolean(), reader.ReadBoolean(), reader.ReadBoolean()),
        Sandbox = !reader.ReadBoolean() ? null : new SandboxRules
        {
            List = ReadTexts(reader),
            Read = ReadTexts(reader),
            Write = ReadTexts(reader),
            Devices = ReadTexts(reader),
            Net = reader.ReadBoolean(),
            UnixSockets = reader.ReadBoolean(),
            Ports = Array.ConvertAll(ReadTexts(reader), int.Parse),
        },
    };

    public byte[] ToBytes()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        WriteTexts(writer, Command);
        WriteTexts(writer, Environment);
        writer.Write(Scratch);
        writer.Write(MaxMemoryBytes);
        writer.Write(MaxProcesses);
        writer.Write(MaxScratchBytes);
        writer.Write(Kernel.LandlockLevel);
        writer.Write(Kernel.HasSeccomp);
        writer.Write(Kernel.HoldsCalls);
        writer.Write(Kernel.ShowsMemory);
        writer.Write(Sandbox is not null);
        if (Sandbox is not null)
        {
            WriteTexts(writer, Sandbox.List);
            WriteTexts(writer, Sandbox.Read);
            WriteTexts(writer, Sandbox.Write);
            WriteTexts(writer, Sandbox.Devices);
            writer.Write(Sandbox.Net);
            writer.Write(Sandbox.UnixSockets);
            WriteTexts(writer, Array.ConvertAll(Sandbox.Ports, port => $"{port}"));
        }

        return bytes.ToArray();
    }

    private static string[] ReadTexts(BinaryReader reader)
    {
        var texts = new string[reader.ReadInt32()];
        for (var i = 0; i < texts.Length; i++)
        {
            texts[i] = reader.ReadString();
        }

        return texts;
    }

    private static void WriteTexts(BinaryWriter writer, string[] texts)
    {
        writer.Write(texts.Length);
        foreach (var text in texts)
        {
            writer.Write(text);
        }
    }
}
