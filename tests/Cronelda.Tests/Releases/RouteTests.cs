using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Cronelda.Tests.Releases;

public sealed partial class RouteTests
{
    [Fact]
    public async Task No_route_has_gone()
    {
        using var folder = new TempFolder();
        await using var host = await RunningHost.StartAsync(folder);

        // A viewer, so that asking for every route changes nothing.
        var viewer = await host.Client.Access.CreateTokenAsync(new() { Name = "viewer", Role = V1.Role.Viewer });
        using var web = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
        web.BaseAddress = new Uri(host.WebUrl);
        web.DefaultRequestHeaders.Authorization = new("Bearer", viewer.Value);

        string[] unknown = ["GET /jobs/{name}/nothing", "POST /jobs", "PUT /api/v1/nothing"];
        Assert.Empty(await ServedAsync(web, unknown));
        NameTests.AssertKept("route", await ServedAsync(web, Release.Names("route")));
        NameTests.AssertKept("rest", await ServedAsync(web, Release.Names("rest")));

        // A request alone could be answered by a wider route.
        var paths = JsonNode.Parse(await web.GetStringAsync("/api/v1/openapi.json"))!["paths"]!.AsObject();
        NameTests.AssertKept(
            "rest", paths.SelectMany(path => path.Value!.AsObject().Select(call => $"{call.Key.ToUpperInvariant()} {path.Key}")));
    }

    private static async Task<List<string>> ServedAsync(HttpClient web, IEnumerable<string> routes)
    {
        List<string> served = [];
        foreach (var route in routes)
        {
            var words = route.Split(' ');
            using var request = new HttpRequestMessage(new HttpMethod(words[0]), Parameter().Replace(words[1], "1"));
            using var response = await web.SendAsync(request, HttpCompletionOption.ResponseHeadersRead).InTime();

            // A route that is there answers 404 too, for a job or a run that is not.
            var isUnknown = response.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.MethodNotAllowed
                && NoRoute().IsMatch(await response.Content.ReadAsStringAsync());
            if (!isUnknown)
            {
                served.Add(route);
            }
        }

        return served;
    }

    [GeneratedRegex(@"\{.*?\}")]
    private static partial Regex Parameter();

    [GeneratedRegex("There is no (call|page at) ")]
    private static partial Regex NoRoute();
}
