using System.Text.RegularExpressions;

namespace Cronelda.Host.Compiler;

/// <summary>Follows <c>#if</c> and its kin through a file, to tell which lines count.</summary>
internal sealed partial class Conditionals(IEnumerable<string> ownSymbols)
{
    public static readonly string[] Symbols =
    [
        "CRONELDA", "RELEASE", "TRACE", "NET", "NET10_0", "NETCOREAPP", "NETCOREAPP3_1_OR_GREATER", "NETCOREAPP3_0_OR_GREATER",
        "NET5_0_OR_GREATER", "NET6_0_OR_GREATER", "NET7_0_OR_GREATER", "NET8_0_OR_GREATER", "NET9_0_OR_GREATER", "NET10_0_OR_GREATER",
    ];

    private readonly HashSet<string> defined = [.. Symbols, .. ownSymbols, "true"];
    private readonly Stack<(bool Outer, bool Taken)> open = new();

    public bool Active { get; private set; } = true;

    public void Apply(string directive, string argument)
    {
        var code = argument.Split("//")[0].Trim();
        switch (directive)
        {
            case "define" when Active:
                defined.Add(code);
                break;
            case "undef" when Active:
                defined.Remove(code);
                break;
            case "if":
                Enter((Active, false), Evaluate(code));
                break;
            case "elif" or "else" when open.Count > 0:
                Enter(open.Pop(), directive == "else" || Evaluate(code));
                break;
            case "endif" when open.Count > 0:
                Active = open.Pop().Outer;
                break;
        }
    }

    private void Enter((bool Outer, bool Taken) group, bool condition)
    {
        Active = group.Outer && !group.Taken && condition;
        open.Push((group.Outer, group.Taken || condition));
    }

    private bool Evaluate(string condition)
    {
        var outer = new Stack<Clause>();
        var clause = new Clause();
        foreach (Match token in Token().Matches(condition))
        {
            switch (token.Value)
            {
                case "(":
                    outer.Push(clause);
                    clause = new Clause();
                    break;
                case ")" when outer.Count > 0:
                    clause = outer.Pop().With(clause.Result);
                    break;
                default:
                    clause = token.Value switch
                    {
                        "!" or "!=" => clause with { Negated = !clause.Negated },
                        "==" => clause,
                        "&&" => new Clause(clause.AnyHeld, clause.OneFailed || clause.LastFailed),
                        "||" => new Clause(clause.Result),
                        var symbol => clause.With(defined.Contains(symbol)),
                    };
                    break;
            }
        }

        return clause.Result;
    }

    [GeneratedRegex(@"\w+|&&|\|\||[!=]=|[!()]")]
    private static partial Regex Token();

    // An OR of ANDs of comparisons, read from the left. A lone operand is compared with true.
    private readonly record struct Clause(bool AnyHeld = false, bool OneFailed = false, bool LastFailed = false, bool Negated = false)
    {
        public bool Result => AnyHeld || !(OneFailed || LastFailed);

        public Clause With(bool operand) => this with { LastFailed = (operand != Negated) == LastFailed, Negated = false };
    }
}
