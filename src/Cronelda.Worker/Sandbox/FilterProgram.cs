using Cronelda.Worker.Linux;

namespace Cronelda.Worker.Sandbox;

/// <summary>A test of the low 32 bits of one of a system call's arguments.</summary>
internal sealed record ArgumentTest(int Argument, uint Mask, uint Value, bool Equal)
{
    public static ArgumentTest Is(int argument, uint value, uint mask = uint.MaxValue) => new(argument, mask, value, Equal: true);

    public static ArgumentTest IsNot(int argument, uint value, uint mask = uint.MaxValue) => new(argument, mask, value, Equal: false);

    /// <summary>Tests the high 32 bits instead.</summary>
    public bool High { get; init; }
}

/// <summary>Writes a seccomp filter in classic BPF: a list of rules, of which the first that fits decides. All else is allowed.</summary>
internal sealed class FilterProgram
{
    public const uint Allow = 0x7FFF0000, AskGuard = 0x7FC00000;

    private const ushort Load = 0x20, And = 0x54, JumpIfEqual = 0x15, JumpIfAtLeast = 0x35, Return = 0x06;
    private const uint NumberOffset = 0, ArchitectureOffset = 4, ArgumentsOffset = 16;
    private readonly List<ulong> code = [];
    private readonly bool arm64;

    public FilterProgram(bool arm64)
    {
        // The 32-bit interfaces number their calls differently, and would get past every rule. So would a call that came after
        // Linux 6.18, and for those a program has to cope with an older kernel anyway.
        const uint FirstUnknownCall = 470;
        this.arm64 = arm64;
        Add(Load, ArchitectureOffset);
        Add(JumpIfEqual, arm64 ? 0xC00000B7 : 0xC000003E, skipIfTrue: 1);
        Add(Return, Fail(Errors.NoSuchCall));
        Add(Load, NumberOffset);
        Add(JumpIfAtLeast, FirstUnknownCall, skipIfFalse: 1);
        Add(Return, Fail(Errors.NoSuchCall));
    }

    public static uint Fail(uint error) => 0x00050000 | error;

    /// <summary>Makes a call fail with an error number when all the tests hold.</summary>
    public void Refuse(int call, uint error, params ArgumentTest[] tests) => Decide(call, Fail(error), tests);

    public void Refuse(SystemCall call, uint error, params ArgumentTest[] tests) => Decide(call, Fail(error), tests);

    public void Decide(SystemCall call, uint verdict, params ArgumentTest[] tests)
    {
        var number = arm64 ? call.Arm64 : call.X64;
        if (number != SystemCall.Absent)
        {
            Decide(number, verdict, tests);
        }
    }

    public ulong[] Finish()
    {
        Add(Return, Allow);
        return code.ToArray();
    }

    // Each rule finds the call's number loaded, and leaves it so. The kernel tries every call on the filter when it is installed,
    // so a rule that does not fit costs one step.
    private void Decide(int call, uint verdict, ArgumentTest[] tests)
    {
        var left = (3 * tests.Length) + 1;
        var reloads = tests.Length > 0;
        Add(JumpIfEqual, (uint)call, skipIfFalse: reloads ? left + 1 : left);
        foreach (var test in tests)
        {
            left -= 3;
            Add(Load, ArgumentsOffset + (8 * (uint)test.Argument) + (test.High ? 4u : 0));
            Add(And, test.Mask);
            Add(JumpIfEqual, test.Value, skipIfTrue: test.Equal ? 0 : left, skipIfFalse: test.Equal ? left : 0);
        }

        Add(Return, verdict);
        if (reloads)
        {
            Add(Load, NumberOffset);
        }
    }

    private void Add(ushort operation, uint operand, int skipIfTrue = 0, int skipIfFalse = 0) =>
        code.Add(operation | ((ulong)(byte)skipIfTrue << 16) | ((ulong)(byte)skipIfFalse << 24) | ((ulong)operand << 32));
}
