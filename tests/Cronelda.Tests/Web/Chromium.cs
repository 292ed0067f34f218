using System.Collections.Concurrent;
using Microsoft.Playwright;

namespace Cronelda.Tests.Web;

/// <summary>The machine's own browser, started once for a class of tests.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private IPlaywright driver;
    private IBrowser browser;

    /// <summary>Errors of scripts, breaches of the content security policy, and requests to other sites.</summary>
    public ConcurrentQueue<string> Faults { get; } = [];

    public async Task<IPage> OpenAsync(string site)
    {
        var program = Needs.Program("chromium");
        driver ??= await Playwright.CreateAsync();
        browser ??= await driver.Chromium.LaunchAsync(new() { ExecutablePath = program, Args = ["--no-proxy-server"] });
        var page = await browser.NewPageAsync(new() { BaseURL = site, TimezoneId = "Asia/Tokyo", Locale = "en-GB" });
        page.SetDefaultTimeout((float)Patience.Limit.TotalMilliseconds);
        Assertions.SetDefaultExpectTimeout((float)Patience.Limit.TotalMilliseconds);
        page.PageError += (_, error) => Faults.Enqueue(error);
        page.Console += (_, message) => Note(message.Text, message.Text.Contains("Content Security Policy", StringComparison.Ordinal));
        page.Request += (_, request) => Note(request.Url, !request.Url.StartsWith(site, StringComparison.Ordinal));
        page.Dialog += (_, dialog) => dialog.AcceptAsync();
        return page;
    }

    public async ValueTask DisposeAsync()
    {
        await (browser?.DisposeAsync() ?? ValueTask.CompletedTask);
        driver?.Dispose();
    }

    private void Note(string text, bool isFault)
    {
        if (isFault)
        {
            Faults.Enqueue(text);
        }
    }
}
