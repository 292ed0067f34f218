using System.Runtime.InteropServices;

namespace Cronelda.Worker.Linux;

internal static class NativeHeap
{
    /// <summary>Returns freed pages to the system. Only glibc keeps them, and has the call.</summary>
    public static unsafe void Trim()
    {
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "malloc_trim", out var trim))
        {
            ((delegate* unmanaged<nint, int>)trim)(0);
        }
    }
}
