using Cronelda.Host.Api.Services;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

internal static class FlagActions
{
    public static async Task<IResult> SetAsync(PageContext page)
    {
        var request = new SetFlagRequest
        {
            Name = page.Field("name").Trim(),
            Value = page.Field("value").Trim(),
            Kind = EnumWords.Parse<FlagKind>(page.Field("kind")),
        };
        void IfFilled(string field, Action<string> set)
        {
            if (page.Field(field).Trim() is { Length: > 0 } text)
            {
                set(text);
            }
        }

        IfFilled("owner", text => request.Owner = text);
        IfFilled("purpose", text => request.Purpose = text);
        IfFilled("expires", text => request.Expires = text);
        await page.CallAsync(page.Api<FlagApi>().SetFlag, request);
        return page.Redirect("/flags");
    }

    public static async Task<IResult> RemoveAsync(PageContext page)
    {
        await page.CallAsync(page.Api<FlagApi>().RemoveFlag, new RemoveFlagRequest { Name = page.Field("name") });
        return page.Redirect("/flags");
    }
}
