namespace Cronelda.Host.Compiler;

/// <summary>A line that is Cronelda's to handle and not C#'s: <c>#load</c>, <c>#r</c>, <c>#:name</c> or <c>#!</c>.</summary>
internal sealed record Directive(string Name, string Argument, int Start, int Length, int Line, int Column);

/// <summary>Knows enough of C#'s comments and strings to find directives and count brackets, in one pass with no recursion.</summary>
internal sealed class DirectiveScanner
{
    private readonly string text;
    private readonly Conditionals conditionals;
    private readonly Stack<(Literal Literal, int Depth)> holes = new();
    private int at, depth, counted, line = 1;

    /// <param name="symbols">Defined beside the usual ones.</param>
    public DirectiveScanner(string text, IEnumerable<string>? symbols = null, int maxDepth = int.MaxValue)
    {
        (this.text, conditionals) = (text, new Conditionals(symbols ?? []));
        var lineStart = true;
        while (at < text.Length && TooDeepAt is null)
        {
            var c = text[at];
            if (char.IsWhiteSpace(c) || c == '\uFEFF')
            {
                lineStart |= c == '\n';
                at++;
                continue;
            }

            if (c == '#' && lineStart && holes.Count == 0)
            {
                ReadDirective();
            }
            else if (!conditionals.Active)
            {
                at = Find("\n");
            }
            else
            {
                ReadCode(c);
                TooDeepAt = depth > maxDepth ? Locate(at - 1) : null;
            }

            lineStart = false;
        }
    }

    public List<Directive> Directives { get; } = [];

    public (int Line, int Column)? TooDeepAt { get; }

    private char Peek(int ahead = 0) => at + ahead < text.Length ? text[at + ahead] : '\0';

    private int Find(string end) => text.IndexOf(end, at, StringComparison.Ordinal) is >= 0 and var index ? index : text.Length;

    private int RunOf(char c) => text.AsSpan(at).IndexOfAnyExcept(c) is >= 0 and var length ? length : text.Length - at;

    private (int Line, int Column) Locate(int position)
    {
        line += text.AsSpan(counted, position - counted).Count('\n');
        counted = position;
        return (line, position - text.LastIndexOf('\n', position));
    }

    private void ReadDirective()
    {
        var start = at;
        at = Find("\n");
        var rest = text[(start + 1)..at].Trim();
        if (rest.StartsWith(':'))
        {
            rest = ":" + rest[1..].TrimStart();
        }

        var name = rest.StartsWith('!') ? "!" : string.Concat(rest.TakeWhile((c, i) => char.IsLetter(c) || (i == 0 && c == ':')));
        var argument = rest[name.Length..].Trim();
        conditionals.Apply(name, argument);
        if (conditionals.Active && name is "load" or "r" or "!" or [':', ..])
        {
            var (number, column) = Locate(start);
            Directives.Add(new Directive(name, argument, start, at - start, number, column));
        }
    }

    private void ReadCode(char c)
    {
        var inHole = holes.TryPeek(out var hole) && hole.Depth == depth;
        at++;
        switch (c)
        {
            case '/' when Peek() == '/':
                at = Find("\n");
                break;
            case '/' when Peek() == '*':
                at++;
                at = Find("*/") + 2;
                break;
            case '\'':
                at += Peek() == '\\' ? 2 : Peek(1) == '\'' ? 1 : 0;
                at += Peek() == '\'' ? 1 : SkipEscapeDigits();
                break;
            case '"' or '$' or '@':
                at--;
                OpenLiteral();
                break;
            case ':' when inHole:
                at = Find("}");
                break;
            case '}' when inHole:
                depth--;
                ReadLiteral(holes.Pop().Literal);
                break;
            case '(' or '[' or '{':
                depth++;
                break;
            case ')' or ']' or '}' when depth > 0 && !inHole:
                depth--;
                break;
        }
    }

    private int SkipEscapeDigits()
    {
        var length = 0;
        while (length < 8 && char.IsAsciiHexDigit(Peek(length)))
        {
            length++;
        }

        return Peek(length) == '\'' ? length + 1 : 0;
    }

    private void OpenLiteral()
    {
        var (dollars, verbatim) = (0, false);
        for (; Peek() is '$' or '@'; at++)
        {
            dollars += Peek() == '$' ? 1 : 0;
            verbatim |= Peek() == '@';
        }

        if (Peek() == '"')
        {
            var quotes = !verbatim && RunOf('"') >= 3 ? RunOf('"') : 1;
            at += quotes;
            ReadLiteral(new Literal(quotes, dollars, verbatim));
        }
    }

    // Reads to the literal's end or its next hole.
    private void ReadLiteral(Literal literal)
    {
        var raw = literal.Quotes > 1;
        while (at < text.Length)
        {
            var c = text[at];
            if (c == '"')
            {
                var run = raw || literal.Verbatim ? RunOf('"') : 1;
                at += run;
                if (raw ? run >= literal.Quotes : run % 2 == 1)
                {
                    return;
                }
            }
            else if (c == '{' && literal.Dollars > 0)
            {
                var run = RunOf('{');
                at += run;
                if (raw ? run >= literal.Dollars : run % 2 == 1)
                {
                    holes.Push((literal, ++depth));
                    return;
                }
            }
            else if (raw || literal.Verbatim)
            {
                at++;
            }
            else if (c == '\n')
            {
                return;
            }
            else
            {
                at += c == '\\' ? 2 : 1;
            }
        }
    }

    private readonly record struct Literal(int Quotes, int Dollars, bool Verbatim);
}
