using Cronelda.Client;
using Cronelda.Host.Jobs.Headers;
using Cronelda.Host.Settings;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>Sends plain-text mail over SMTP.</summary>
internal sealed class EmailChannel(
    string host, int port, SecureSocketOptions tls, string? username, string password, MailboxAddress from,
    IReadOnlyList<MailboxAddress> to) : IAlertChannel
{
    public static EmailChannel Parse(SettingsObject fields)
    {
        var (host, port) = (fields.Required("host"), Values.Whole(fields["port"] ?? "587", 1, ushort.MaxValue));
        var isLocal = Uri.TryCreate($"smtp://{host}", UriKind.Absolute, out var address) && address.IsLoopback;
        var tls = (fields["tls"] is { } text ? Values.Switch(text) ?? throw Values.NotOneOf(text, ["true", "false"]) : !isLocal)
            ? port == 465 ? SecureSocketOptions.SslOnConnect : SecureSocketOptions.StartTls
            : SecureSocketOptions.None;
        return fields.List("to") is [_, ..] recipients
            ? new EmailChannel(host, port, tls, fields["username"], fields["password"] ?? "", Mailbox(
                fields.Required("from")), [.. recipients.Select(Mailbox)])
            : throw new RefusalException("\"to\" is empty. Add an address.");
    }

    public async Task SendAsync(Alert alert, CancellationToken cancellationToken)
    {
        using var message = new MimeMessage([from], to, $"Cronelda {AlertText.Headline(alert)}", new TextPart("plain")
        {
            Text = $"{Display.Harmless(alert.Message)}\n\n{AlertText.Facts(alert)}\n",
        });
        // The same on each try, so that a mailbox can drop a repeat.
        message.MessageId = $"alert-{alert.Id}.{alert.At.UtcTicks}@cronelda";
        using var client = new SmtpClient();
        await client.ConnectAsync(host, port, tls, cancellationToken);
        if (username is not null)
        {
            await client.AuthenticateAsync(username, password, cancellationToken);
        }

        await client.SendAsync(message, cancellationToken);
        // It is taken, whatever becomes of the goodbye.
        await client.DisconnectAsync(quit: true, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static MailboxAddress Mailbox(string text) => MailboxAddress.TryParse(text, out var mailbox) && mailbox.Address.Contains('@')
        ? mailbox
        : throw new RefusalException($"'{Excerpt.Of(text)}' is not an e-mail address. Write it as ops@example.com.");
}
