using Cronelda.Host.Api.Services;
using Cronelda.Host.Web.Pages;
using Cronelda.V1;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web.Actions;

/// <summary>The forms for users and tokens.</summary>
internal static class AccessActions
{
    public static Task<IResult> AddUserAsync(PageContext page) => BackAsync(page, page.CallAsync(
        Api(page).AddUser, new AddUserRequest { Name = page.Field("name"), Role = RoleOf(page), Password = page.Field("password") }));

    public static Task<IResult> UpdateUserAsync(PageContext page)
    {
        var request = new UpdateUserRequest { Name = page.Field("name"), Role = RoleOf(page) };
        if (page.Field("password") is { Length: > 0 } password)
        {
            request.Password = password;
        }

        return BackAsync(page, page.CallAsync(Api(page).UpdateUser, request));
    }

    public static Task<IResult> RemoveUserAsync(PageContext page) =>
        BackAsync(page, page.CallAsync(Api(page).RemoveUser, new RemoveUserRequest { Name = page.Field("name") }));

    public static Task<IResult> RemoveTokenAsync(PageContext page) =>
        BackAsync(page, page.CallAsync(Api(page).RemoveToken, new RemoveTokenRequest { Name = page.Field("name") }));

    public static async Task<IResult> CreateTokenAsync(PageContext page)
    {
        var job = page.Field("job").Trim();
        var created = await page.CallAsync(Api(page).CreateToken, new CreateTokenRequest
        {
            Name = page.Field("name"),
            Role = job == "" ? RoleOf(page) : Role.Unspecified,
            Job = job,
            Expires = page.Field("expires"),
        });
        return await PageRenderer.RenderAsync<NewTokenPage>(page, new() { [nameof(NewTokenPage.Created)] = created });
    }

    private static AccessApi Api(PageContext page) => page.Api<AccessApi>();

    private static Role RoleOf(PageContext page) => EnumWords.Parse<Role>(page.Field("role"));

    private static async Task<IResult> BackAsync(PageContext page, Task action)
    {
        await action;
        return page.Redirect("/access");
    }
}
