using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Cronelda.Host.Access;
using Microsoft.AspNetCore.Http;

namespace Cronelda.Host.Web;

/// <summary>
/// The one cookie: a session, or before sign-in a random value that opens nothing. A form's anti-forgery token is derived
/// from it, so only a page that was served to that browser can hold it, and any host can check it.
/// </summary>
internal static class SessionCookie
{
    public const string FormField = "anti-forgery";

    public static string? Read(HttpContext context) => context.Request.Cookies[Name(context)] is { Length: > 0 } value ? value : null;

    public static string Write(HttpContext context, string value)
    {
        context.Response.Cookies.Append(Name(context), value, new CookieOptions
        {
            HttpOnly = true,
            // Not Strict, or the link in an alert would always lead to the sign-in page.
            SameSite = SameSiteMode.Lax,
            Secure = IsSecure(context),
            MaxAge = Sessions.Lifetime,
        });
        return value;
    }

    public static string FormToken(string cookie) =>
        Base64Url.EncodeToString(HMACSHA256.HashData(Encoding.UTF8.GetBytes(cookie), "form"u8));

    public static void DemandOwnForm(HttpContext context, string token)
    {
        // Another port of the same machine can set cookies for this one, but cannot make a browser say "same-origin".
        if (context.Request.Headers["Sec-Fetch-Site"].ToString() is not ("" or "same-origin" or "none")
            || Read(context) is not { } cookie || !Credential.Same(FormToken(cookie), token))
        {
            throw Rules.Forbidden("This form is out of date, or came from another site. Allow cookies, reload the page and send it again.");
        }
    }

    // A proxy's word is taken unchecked, because it can only make the cookie stricter.
    private static bool IsSecure(HttpContext context) => context.Request.IsHttps || context.Request.Headers["X-Forwarded-Proto"] == "https";

    // Cookies ignore ports, so two hosts on one machine would otherwise sign each other's users out.
    private static string Name(HttpContext context) => $"{(IsSecure(context) ? "__Host-" : "")}cronelda{context.Request.Host.Port}";
}
