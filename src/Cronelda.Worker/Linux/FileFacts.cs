using System.Runtime.InteropServices;

namespace Cronelda.Worker.Linux;

/// <summary>What statx says of a file and .NET does not. All zero for a file that is not there.</summary>
internal readonly record struct FileFacts(long Inode, int Links, int Type, long Size, long BytesOnDisk, long ModifiedNanoseconds)
{
    public bool IsFolder => Type == 0x4000;

    public bool IsPlainFile => Type == 0x8000;

    public static FileFacts Of(string path, bool followLink = true)
    {
        var name = Marshal.StringToCoTaskMemUTF8(path);
        var facts = Read(Libc.WorkingFolder, name, followLink ? 0 : 0x100);
        Marshal.FreeCoTaskMem(name);
        return facts;
    }

    public static unsafe FileFacts Of(int descriptor)
    {
        byte empty = 0;
        return Read(descriptor, (nint)(&empty), 0x1000);
    }

    private static unsafe FileFacts Read(int folder, nint name, int flags)
    {
        const int BasicFields = 0x7ff;
        var facts = stackalloc byte[256];
        var result = Libc.Syscall(Libc.IsArm64 ? 291 : 332, folder, name, flags, BasicFields, (long)facts);
        return result < 0 ? default : new FileFacts(
            Inode: *(long*)(facts + 32),
            Links: *(int*)(facts + 16),
            Type: *(ushort*)(facts + 28) & 0xF000,
            Size: *(long*)(facts + 40),
            BytesOnDisk: *(long*)(facts + 48) * 512,
            ModifiedNanoseconds: (*(long*)(facts + 112) * 1_000_000_000) + *(int*)(facts + 120));
    }
}
