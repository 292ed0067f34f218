using System.Text.Json;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>Posts to an incoming webhook.</summary>
internal sealed class SlackChannel(Uri url) : IAlertChannel
{
    public Task SendAsync(Alert alert, CancellationToken cancellationToken)
    {
        // Mentions and links are written <…>, and bare @names count only with link_names.
        var text = $"{AlertText.Headline(alert)}\n{AlertText.Facts(alert)}"
            .Replace("&", "&amp;", StringComparison.Ordinal).Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);
        var body = new { text, mrkdwn = false, link_names = false, parse = "none", unfurl_links = false, unfurl_media = false };
        return HttpDelivery.PostAsync(url, JsonSerializer.Serialize(body), "application/json", [], cancellationToken);
    }
}
