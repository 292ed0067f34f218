using Xunit.v3;

namespace Cronelda.Tests.Support;

/// <summary>On a class whose tests start no process. <c>dotnet test --filter Speed=Quick</c> runs these alone.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class QuickAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Speed", "Quick")];
}
