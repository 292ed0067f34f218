using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

internal static class RunActions
{
    public static async Task<IResult> KillAsync(PageContext page)
    {
        var killed = await page.CallAsync(page.Runs.KillRun, new KillRunRequest { Id = page.Route("id") });
        return page.Redirect(Links.RunUrl(killed.Run.Id));
    }
}
