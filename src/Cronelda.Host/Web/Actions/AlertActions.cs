using Cronelda.Host.Api.Services;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

internal static class AlertActions
{
    public static async Task<IResult> TestAsync(PageContext page)
    {
        await page.CallAsync(page.Api<AlertApi>().TestChannel, new TestChannelRequest { Channel = page.Field("channel") });
        return page.Redirect(Links.Url("/alerts", ("tested", page.Field("channel"))));
    }
}
