using Cronelda.Client;
using Cronelda.Host.Model.Headers;
using MailKit;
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

    public async Task<SendResult> SendAsync(Alert alert, IReadOnlyList<string>? recipients, CancellationToken cancellationToken)
    {
        var envelope = to.Where(mailbox => recipients?.Contains(mailbox.Address) != false).ToList();
        if (envelope.Count == 0)
        {
            // Those who were still to get it have left the settings.
            return SendResult.Delivered;
        }

        using var message = new MimeMessage([from], to, $"Cronelda {AlertText.Headline(alert)}", new TextPart("plain")
        {
            Text = $"{Display.Harmless(alert.Message)}\n\n{AlertText.Facts(alert)}\n",
        });
        // The same on each try, so that a mailbox can drop a repeat.
        message.MessageId = $"alert-{alert.Id}.{alert.At.UtcTicks}@cronelda";
        using var client = new MailClient();
        try
        {
            await client.ConnectAsync(host, port, tls, cancellationToken);
            if (username is not null)
            {
                await client.AuthenticateAsync(username, password, cancellationToken);
            }

            await client.SendAsync(message, from, envelope, cancellationToken);
            return ByRecipient(client.NotAccepted, isTaken: true);
        }
        catch (MailClient.NoRecipientException)
        {
            return ByRecipient(client.NotAccepted, isTaken: false);
        }
        catch (ServiceNotAuthenticatedException error)
        {
            return new SendResult { Refusal = $"the server wants a username and a password: {OneLine(error.Message)}" };
        }
        catch (Exception error) when ((error as SmtpCommandException ?? error.InnerException) is SmtpCommandException answer)
        {
            var reason = $"the server answered {(int)answer.StatusCode} {OneLine(answer.Message)}";
            return IsPermanent(answer.StatusCode) ? new SendResult { Refusal = reason } : new SendResult { Failure = reason };
        }
        finally
        {
            // The outcome stands, whatever becomes of the goodbye.
            await client.DisconnectAsync(quit: true, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static SendResult ByRecipient(List<(string Address, SmtpResponse Answer)> notAccepted, bool isTaken)
    {
        var byPermanence = notAccepted.ToLookup(recipient => IsPermanent(recipient.Answer.StatusCode));
        var (refused, deferred) = (byPermanence[true], byPermanence[false]);
        var someAreDone = isTaken || refused.Any();
        return new SendResult
        {
            IsTaken = isTaken,
            Refusal = SendResult.Joined(refused.Select(Describe)),
            Failure = SendResult.Joined(deferred.Select(Describe)),
            Remaining = someAreDone ? [.. deferred.Select(recipient => recipient.Address)] : null,
        };
    }

    private static string Describe((string Address, SmtpResponse Answer) recipient) =>
        $"for {recipient.Address} the server answered {(int)recipient.Answer.StatusCode} {OneLine(recipient.Answer.Response)}";

    private static bool IsPermanent(SmtpStatusCode status) => (int)status >= 500;

    private static string OneLine(string text) => Excerpt.Of(Display.Harmless(text.ReplaceLineEndings(" ")), 200);

    private static MailboxAddress Mailbox(string text) => MailboxAddress.TryParse(text, out var mailbox) && mailbox.Address.Contains('@')
        ? mailbox
        : throw new RefusalException($"'{Excerpt.Of(text)}' is not an e-mail address. Write it as ops@example.com.");
}
