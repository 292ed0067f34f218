namespace Cronelda.Worker.Sandbox;

/// <summary>A test of the low 32 bits of one of a system call's arguments.</summary>
internal sealed record ArgumentTest(int Argument, uint Mask, uint Value, bool Equal)
{
    public static ArgumentTest Is(int argument, uint value, uint mask = uint.MaxValue) => new(argument, mask, value, Equal: true);

    public static ArgumentTest IsNot(int argument, uint value, uint mask = uint.MaxValue) => new(argument, mask, value, Equal: false);

    /// <summary>Tests the high 32 bits instead.</summary>
    public bool High { get; init; }
}

/// <summary>Writes a seccomp filter in classic BPF: a list of refusals, and all else is allowed.</summary>
internal sealed class FilterProgram
{
    private const ushort Load = 0x20, And = 0x54, JumpIfEqual = 0x15, JumpIfAtLeast = 0x35, Return = 0x06;
    private const uint Allow = 0x7FFF0000, Fail = 0x00050000, NoSuchCall = 38;
    private const uint NumberOffset = 0, ArchitectureOffset = 4, ArgumentsOffset = 16;
    private readonly List<ulong> code = [];

    public FilterProgram(bool arm64)
    {
        // The 32-bit and x32 interfaces number their calls differently, and would get past every rule.
        const uint X32Bit = 0x40000000;
        Add(Load, ArchitectureOffset);
        Add(JumpIfEqual, arm64 ? 0xC00000B7 : 0xC000003E, skipIfTrue: 1);
        Add(Return, Fail | NoSuchCall);
        Add(Load, NumberOffset);
        Add(JumpIfAtLeast, X32Bit, skipIfFalse: 1);
        Add(Return, Fail | NoSuchCall);
    }

    /// <summary>Makes a call fail with an error number when all the tests hold.</summary>
    public void Refuse(int call, uint error, params ArgumentTest[] tests)
    {
        var left = (3 * tests.Length) + 1;
        Add(Load, NumberOffset);
        Add(JumpIfEqual, (uint)call, skipIfFalse: left);
        foreach (var test in tests)
        {
            left -= 3;
            Add(Load, ArgumentsOffset + (8 * (uint)test.Argument) + (test.High ? 4u : 0));
            Add(And, test.Mask);
            Add(JumpIfEqual, test.Value, skipIfTrue: test.Equal ? 0 : left, skipIfFalse: test.Equal ? left : 0);
        }

        Add(Return, Fail | error);
    }

    public ulong[] Finish()
    {
        Add(Return, Allow);
        return code.ToArray();
    }

    private void Add(ushort operation, uint operand, int skipIfTrue = 0, int skipIfFalse = 0) =>
        code.Add(operation | ((ulong)(byte)skipIfTrue << 16) | ((ulong)(byte)skipIfFalse << 24) | ((ulong)operand << 32));
}
