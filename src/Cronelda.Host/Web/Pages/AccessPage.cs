using Cronelda.Client;
using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Markup;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;
using static Cronelda.Host.Web.Markup.Fields;
using static Cronelda.Host.Web.Markup.Parts;

namespace Cronelda.Host.Web.Pages;

/// <summary>Users and tokens.</summary>
internal static class AccessPage
{
    private static string[] Roles => Visit.Words<Role>()[1..];

    public static string Meaning(Role role) => role switch
    {
        Role.Viewer => "A viewer reads everything but users and tokens.",
        Role.Operator => "An operator also triggers, stops, kills and reschedules jobs, and sets flags.",
        Role.Author => "An author also adds and edits sandboxed jobs with no secret and no grant beyond net.",
        _ => "An admin does everything.",
    };

    public static async Task<IResult> ShowAsync(Visit visit)
    {
        var users = (await visit.AskAsync(Api(visit).ListUsers, new ListUsersRequest())).Users;
        var tokens = (await visit.AskAsync(Api(visit).ListTokens, new ListTokensRequest())).Tokens;
        return visit.Page("Users and tokens", $"""
            {Heading($"Users and tokens", $"{string.Join(' ', Enum.GetValues<Role>().Skip(1).Select(Meaning))}")}
            {Card("Users", Users(visit, users))}{Card("Tokens", Tokens(visit, tokens))}
            """);
    }

    public static Task<IResult> AddUserAsync(Visit visit) => BackAsync(visit, visit.AskAsync(
        Api(visit).AddUser, new AddUserRequest { Name = visit.Field("name"), Role = RoleOf(visit), Password = visit.Field("password") }));

    public static Task<IResult> UpdateUserAsync(Visit visit)
    {
        var request = new UpdateUserRequest { Name = visit.Field("name"), Role = RoleOf(visit) };
        if (visit.Field("password") is { Length: > 0 } password)
        {
            request.Password = password;
        }

        return BackAsync(visit, visit.AskAsync(Api(visit).UpdateUser, request));
    }

    public static Task<IResult> RemoveUserAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(Api(visit).RemoveUser, new RemoveUserRequest { Name = visit.Field("name") }));

    public static Task<IResult> RemoveTokenAsync(Visit visit) =>
        BackAsync(visit, visit.AskAsync(Api(visit).RemoveToken, new RemoveTokenRequest { Name = visit.Field("name") }));

    public static async Task<IResult> CreateTokenAsync(Visit visit)
    {
        var job = visit.Field("job").Trim();
        var created = await visit.AskAsync(Api(visit).CreateToken, new CreateTokenRequest
        {
            Name = visit.Field("name"),
            Role = job == "" ? RoleOf(visit) : Role.Unspecified,
            Job = job,
            Expires = visit.Field("expires"),
        });
        var request = visit.Http.Request;
        var call = job == "" ? "/api/v1/jobs" : $"/api/v1{Links.JobUrl(created.Token.Job)}:trigger -X POST";
        return visit.Page("New token", live: false, body: $"""
            {Heading($"The token {created.Token.Name}", $"Copy it now. The host keeps only its hash.",
                $"""<a class="button" href="/access">Done</a>""")}
            {Card("Value", $"""<pre class="text whole" id="token">{created.Value}</pre>""")}
            {Card("Try it",
                $"""<pre class="text">curl -H "Authorization: Bearer $TOKEN" {request.Scheme}://{request.Host.Value}{call}</pre>""")}
            """);
    }

    private static AccessApi Api(Visit visit) => visit.Api<AccessApi>();

    private static Role RoleOf(Visit visit) => Visit.Meaning<Role>(visit.Field("role"));

    private static async Task<IResult> BackAsync(Visit visit, Task action)
    {
        await action;
        return visit.GoTo("/access");
    }

    private static Html Users(Visit visit, IReadOnlyCollection<User> users)
    {
        var others = users.Select(user => user.Name).Where(name => name != visit.Caller!.Name).ToList();
        Html Own(User user) => $"{Hidden("name", user.Name)}{Select($"Role of {user.Name}", "role", Roles, Display.Word(user.Role))}";
        Html Remove(User user) => visit.Button(
            nameof(AccessApi.RemoveUser), "/access/users/remove", "Remove", "small", Hidden("name", user.Name),
            $"Remove the user {user.Name}?");
        var table = Table(
            users, user => user.Name, Empty("There are no users", $"Add one, so that someone can sign in."),
            new("User", user => $"<b>{user.Name}</b>{Faint(others.Contains(user.Name) ? "" : "you")}"),
            new("Role", user => others.Contains(user.Name)
                ? visit.Button(nameof(AccessApi.UpdateUser), "/access/users/update", "Change", "small", Own(user))
                : Html.Of($"{Display.Word(user.Role)}")),
            new("Last sign-in", user => user.LastSignInAt is null ? Faint("never") : Relative(user.LastSignInAt), "wide"),
            new("Added", user => $"{Relative(user.CreatedAt)}{Faint("by " + user.CreatedBy)}", "wide"),
            new("", user => Html.If(others.Contains(user.Name), Remove(user)), "end"));
        Html add = $"""
            <div class="row">{Input("Name", "name", attributes: Required)}{Choice("Role", "role", Roles)}
            {NewPassword("Password", "password")}</div>
            """;
        Html reset = $"""<div class="row">{Choice("User", "name", others)}{NewPassword("New password", "password")}</div>""";
        return $"""
            {table}{Folded("Add a user", visit.Form("/access/users", add, "Add user"))}
            {Html.If(others.Count > 0, Folded("Reset a password", visit.Form("/access/users/update", reset, "Reset password")))}
            """;
    }

    private static Html Tokens(Visit visit, IReadOnlyCollection<Token> tokens)
    {
        var table = Table(
            tokens, token => token.Name, Empty("There are no tokens", $"A token lets a program call the API, or trigger just one job."),
            new("Token", token => $"<b>{token.Name}</b>"),
            new("May", token =>
                token.Job == "" ? Html.Of($"act as {Display.Word(token.Role)}") : Html.Of($"trigger {Links.JobLink(token.Job)}")),
            new("Expires", token =>
                token.Expired ? Badge("expired", "warn") : token.ExpiresAt is null ? Faint("never") : Relative(token.ExpiresAt)),
            new("Created", token => $"{Relative(token.CreatedAt)}{Faint("by " + token.CreatedBy)}", "wide"),
            new("", Revoke, "end"));
        Html Revoke(Token token) => visit.Button(
            nameof(AccessApi.RemoveToken), "/access/tokens/remove", "Revoke", "small", Hidden("name", token.Name),
            $"Revoke the token {token.Name}?");
        Html fields = $"""
            <div class="row">{Input("Name", "name", "", "deploys", Required)}{Choice("Role", "role", Roles)}
            {Input("Or only trigger the job", "job")}{Input("Expires", "expires", "90d", "A duration, a date, or never")}</div>
            """;
        return $"{table}{Folded("Create a token", visit.Form("/access/tokens", fields, "Create token"))}";
    }

    private static Html Folded(string summary, Html form) =>
        $"""<details data-key="{summary}"><summary>{summary}</summary>{form}</details>""";
}
