using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Cronelda.Host.Compiler;

/// <summary>
/// Source generators come with the SDK, which a host need not have. Pasted code leans on two of them, for regular expressions
/// and JSON, and both only do ahead of time what the runtime can do itself.
/// </summary>
internal static class GeneratorStandIns
{
    /// <summary>What the inserted code calls, as a file of its own.</summary>
    public const string Support = """
        using System.Reflection;
        using System.Text.Json.Serialization;
        using Regexes = System.Text.RegularExpressions;

        static class CroneldaGenerated
        {
            public static readonly System.Text.Json.Serialization.Metadata.DefaultJsonTypeInfoResolver Resolver = new();
            static readonly System.Collections.Concurrent.ConcurrentDictionary<(Type, string), Regexes.Regex> Known = new();

            public static Regexes.Regex Regex(Type owner, string name) => Known.GetOrAdd((owner, name), static key =>
            {
                var wanted = key.Item1.GetMember(
                    key.Item2, BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance)
                    .SelectMany(member => member.GetCustomAttributes<Regexes.GeneratedRegexAttribute>()).First();
                var options =
                    wanted.Options | Regexes.RegexOptions.Compiled | (wanted.CultureName == "" ? Regexes.RegexOptions.CultureInvariant : 0);
                return new(wanted.Pattern, options, TimeSpan.FromMilliseconds(wanted.MatchTimeoutMilliseconds));
            });

            public static JsonSerializerOptions Options(Type context)
            {
                var given = context.CustomAttributes.FirstOrDefault(data =>
                    data.AttributeType == typeof(JsonSourceGenerationOptionsAttribute));
                var options = new JsonSerializerOptions(
                    given?.ConstructorArguments is [var defaults] ? (JsonSerializerDefaults)defaults.Value : default);
                foreach (var argument in given?.NamedArguments ?? [])
                {
                    var value = ((PropertyInfo)argument.MemberInfo)
                        .GetValue(context.GetCustomAttribute<JsonSourceGenerationOptionsAttribute>());
                    if (value is Type[] converters)
                        foreach (var converter in converters) options.Converters.Add((JsonConverter)Activator.CreateInstance(converter));
                    else if (argument.MemberName == "UseStringEnumConverter" && value is true)
                        options.Converters.Add(new JsonStringEnumConverter());
                    else
                        typeof(JsonSerializerOptions).GetProperty(argument.MemberName)?.SetValue(options, value switch
                        {
                            JsonKnownNamingPolicy policy => typeof(JsonNamingPolicy).GetProperty($"{policy}")?.GetValue(null),
                            JsonKnownReferenceHandler handler => typeof(ReferenceHandler).GetProperty($"{handler}")?.GetValue(null),
                            _ => value,
                        });
                }

                return options;
            }
        }
        """;

    private const string Json = "global::System.Text.Json.";
    private const string Metadata = Json + "Serialization.Metadata.";

    private static readonly Dictionary<string, string> ClrNames = new()
    {
        ["int"] = "Int32",
        ["long"] = "Int64",
        ["short"] = "Int16",
        ["uint"] = "UInt32",
        ["ulong"] = "UInt64",
        ["bool"] = "Boolean",
        ["float"] = "Single",
    };

    public static bool AreNeeded(ScriptFile file) => Targets(file.Root).Any();

    public static void Insert(MemberDeclarationSyntax topLevel, TextView view)
    {
        foreach (var member in Targets(topLevel))
        {
            if (member is ClassDeclarationSyntax context)
            {
                view.Close(context.Span.End, JsonContext(context));
                continue;
            }

            var (name, body) = member is PropertyDeclarationSyntax property
                ? (property.Identifier, property.AccessorList?.Accessors.FirstOrDefault()?.SemicolonToken ?? default)
                : (((MethodDeclarationSyntax)member).Identifier, ((MethodDeclarationSyntax)member).SemicolonToken);
            if (body.RawKind != 0 && member.Parent is TypeDeclarationSyntax owner)
            {
                view.Blank(member.Modifiers.First(modifier => modifier.IsKind(SyntaxKind.PartialKeyword)));
                view.Open(body.SpanStart,
                    $"=> CroneldaGenerated.Regex(typeof({owner.Identifier}{owner.TypeParameterList}), \"{name.ValueText}\")");
            }
        }
    }

    private static IEnumerable<MemberDeclarationSyntax> Targets(SyntaxNode root) =>
        root.DescendantNodesAndSelf(node => node is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax or TypeDeclarationSyntax)
            .OfType<MemberDeclarationSyntax>()
            .Where(member => member.Modifiers.Any(SyntaxKind.PartialKeyword) && member switch
            {
                ClassDeclarationSyntax => Attributes(member, "JsonSerializable").Any(),
                MethodDeclarationSyntax or PropertyDeclarationSyntax => Attributes(member, "GeneratedRegex").Any(),
                _ => false,
            });

    private static IEnumerable<AttributeSyntax> Attributes(MemberDeclarationSyntax member, string name) =>
        member.AttributeLists.SelectMany(list => list.Attributes)
            .Where(attribute => attribute.Name.GetLastToken().Text.Replace("Attribute", "") == name);

    private static string JsonContext(ClassDeclarationSyntax context)
    {
        var properties = Attributes(context, "JsonSerializable")
            .SelectMany(attribute => attribute.DescendantNodes().OfType<TypeOfExpressionSyntax>())
            .SelectMany(listed => WithArguments(listed.Type)).DistinctBy(PropertyName)
            .Select(type => $"public {Metadata}JsonTypeInfo<{type}> {PropertyName(type)} => "
                + $"({Metadata}JsonTypeInfo<{type}>)GetTypeInfo(typeof({type}));");
        var name = context.Identifier.Text;
        return $$"""
            partial class {{name}} : {{Metadata}}IJsonTypeInfoResolver {
                public {{name}}({{Json}}JsonSerializerOptions options = null) : base(options) { }
                public static {{name}} Default { get; } = new(CroneldaGenerated.Options(typeof({{name}})));
                protected override {{Json}}JsonSerializerOptions GeneratedSerializerOptions => null;
                public override {{Metadata}}JsonTypeInfo GetTypeInfo(global::System.Type type) => Options.GetTypeInfo(type);
                {{Metadata}}JsonTypeInfo {{Metadata}}IJsonTypeInfoResolver.GetTypeInfo(
                    global::System.Type type, {{Json}}JsonSerializerOptions options) =>
                    CroneldaGenerated.Resolver.GetTypeInfo(type, options);
                {{string.Concat(properties)}}
            }
            """.ReplaceLineEndings(" ");
    }

    private static IEnumerable<TypeSyntax> Arguments(TypeSyntax type) => type switch
    {
        ArrayTypeSyntax array => [array.ElementType],
        NullableTypeSyntax nullable => [nullable.ElementType],
        GenericNameSyntax generic => generic.TypeArgumentList.Arguments,
        QualifiedNameSyntax qualified => Arguments(qualified.Right),
        _ => [],
    };

    private static IEnumerable<TypeSyntax> WithArguments(TypeSyntax type) => Arguments(type).SelectMany(WithArguments).Prepend(type);

    // As the generator names them: ListTodo, TodoArray, Int32.
    private static string PropertyName(TypeSyntax type) => type switch
    {
        ArrayTypeSyntax array => PropertyName(array.ElementType) + "Array",
        NullableTypeSyntax nullable => "Nullable" + PropertyName(nullable.ElementType),
        QualifiedNameSyntax qualified => PropertyName(qualified.Right),
        SimpleNameSyntax simple => simple.Identifier.Text + string.Concat(Arguments(simple).Select(PropertyName)),
        PredefinedTypeSyntax { Keyword.Text: var word } => ClrNames.GetValueOrDefault(word) ?? char.ToUpperInvariant(word[0]) + word[1..],
        _ => $"TypeAt{type.SpanStart}",
    };
}
