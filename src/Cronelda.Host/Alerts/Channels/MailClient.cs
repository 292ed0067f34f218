using MailKit.Net.Smtp;
using MimeKit;

namespace Cronelda.Host.Alerts.Channels;

/// <summary>Notes each recipient that the server does not accept, and goes on to the rest. MailKit's own stops at the first.</summary>
internal sealed class MailClient : SmtpClient
{
    // As for a webhook. A private authority rarely publishes a list, and the check would then refuse all of its certificates.
    public MailClient() => CheckCertificateRevocation = false;

    public List<(string Address, SmtpResponse Answer)> NotAccepted { get; } = [];

    protected override void OnRecipientNotAccepted(MimeMessage message, MailboxAddress mailbox, SmtpResponse response) =>
        NotAccepted.Add((mailbox.Address, response));

    protected override void OnNoRecipientsAccepted(MimeMessage message) => throw new NoRecipientException();

    public sealed class NoRecipientException : Exception;
}
