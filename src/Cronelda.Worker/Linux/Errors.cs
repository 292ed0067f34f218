namespace Cronelda.Worker.Linux;

/// <summary>Linux's error numbers, which x64 and arm64 share.</summary>
internal static class Errors
{
    public const int NotPermitted = 1, NoSuchFile = 2, NoSuchProcess = 3, TooBig = 7, BadDescriptor = 9, Denied = 13, BadAddress = 14;
    public const int CrossDevice = 18, Invalid = 22, NoSuchRequest = 25, NameTooLong = 36, NoSuchCall = 38;
}
