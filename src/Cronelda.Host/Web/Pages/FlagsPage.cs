using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

internal static class FlagsPage
{
    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var flags = (await visit.AskAsync(visit.Api<FlagApi>().ListFlags, new ListFlagsRequest())).Flags;
        var none = Empty("There are no flags", $"""
            A flag turns a job on or off with <code>@flag NAME</code>, or a part of one with <code>Job.Flag("NAME")</code>.
            """);
        var table = Table(
            flags, flag => flag.Name, none,
            new("Flag", flag => $"""
                <b>{flag.Name}</b> {Html.If(flag.StaleReason != "", Badge("stale", "warn"))}{Faint(flag.Purpose)}{Faint(flag.StaleReason)}
                """),
            new("Value", Value),
            new("Kind", flag => $"{Html.If(flag.Kind != FlagKind.Unspecified, $"{Display.Word(flag.Kind)}")}{Faint(flag.Owner)}", "wide"),
            new("Expires", flag => Relative(flag.ExpiresAt), "wide"),
            new("Changed", flag => $"{Relative(flag.UpdatedAt)}{Faint(flag.UpdatedBy)}", "wide"),
            new("", flag => Buttons(visit, flag), "end"));
        Html fields = $"""
            <div class="row">{Input("Name", "name", "", "new-billing", Required)}{Input("Value", "value", "", "on, off or 25%", Required)}
            {Choice("Kind", "kind", Visit.Words<FlagKind>())}</div>
            <div class="row">{Input("Purpose", "purpose")}{Input("Owner", "owner")}
            {Input("Expires", "expires", "", "90d, a date, or never")}</div>
            """;
        Html aside = $"<small>For a flag that exists, an empty field keeps its value</small>";
        return visit.Page("Flags", $"""
            {Heading($"Flags", $"A change takes effect on the next run.")}{Panel(table)}
            {Html.If(visit.May(nameof(FlagApi.SetFlag)), Card("Set a flag", visit.Form("/flags", fields, "Set flag"), aside))}
            """);
    }

    public static async Task<IResult> SetAsync(Visit visit)
    {
        var request = new SetFlagRequest
        {
            Name = visit.Field("name").Trim(),
            Value = visit.Field("value").Trim(),
            Kind = Visit.Meaning<FlagKind>(visit.Field("kind")),
        };
        void IfFilled(string field, Action<string> set)
        {
            if (visit.Field(field).Trim() is { Length: > 0 } text)
            {
                set(text);
            }
        }

        IfFilled("owner", text => request.Owner = text);
        IfFilled("purpose", text => request.Purpose = text);
        IfFilled("expires", text => request.Expires = text);
        await visit.AskAsync(visit.Api<FlagApi>().SetFlag, request);
        return visit.GoTo("/flags");
    }

    public static async Task<IResult> RemoveAsync(Visit visit)
    {
        await visit.AskAsync(visit.Api<FlagApi>().RemoveFlag, new RemoveFlagRequest { Name = visit.Field("name") });
        return visit.GoTo("/flags");
    }

    private static Html Value(Flag flag) => $"""
        {Badge(flag.EffectiveValue, flag.EffectiveValue switch { "on" => "good", "off" => "quiet", _ => "busy" })}
        {Faint(flag.OverriddenBy == "" ? "" : $"set by {flag.OverriddenBy}; stored as {flag.Value}")}
        """;

    private static Html Buttons(Visit visit, Flag flag)
    {
        var (name, other) = (Hidden("name", flag.Name), flag.Value == "off" ? "on" : "off");
        return $"""
            {visit.Button(nameof(FlagApi.SetFlag), "/flags", "Turn " + other, "small", $"{name}{Hidden("value", other)}")}
            {visit.Button(nameof(FlagApi.RemoveFlag), "/flags/remove", "Remove", "small", name,
                $"Remove the flag '{flag.Name}'? It is then off.")}
            """;
    }
}
