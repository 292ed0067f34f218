using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Threading.Channels;
using MimeKit;

namespace Cronelda.Tests.Support;

internal sealed record Mail(IReadOnlyList<string> Recipients, MimeMessage Message, bool WasEncrypted);

/// <summary>An SMTP server on loopback that keeps what it is sent. With a certificate, it offers STARTTLS.</summary>
internal sealed class MailServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly Channel<Mail> mails = Channel.CreateUnbounded<Mail>();
    private readonly X509Certificate2 certificate;

    public MailServer(X509Certificate2 certificate = null)
    {
        this.certificate = certificate;
        listener.Start();
        _ = AcceptAsync();
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>The reply to a command, or to the "." that ends a message. Null for the usual one.</summary>
    public Func<string, string> Reply { get; set; } = _ => null;

    public Task<Mail> NextAsync() => mails.Reader.ReadAsync().AsTask().InTime();

    public void Dispose() => listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await listener.AcceptTcpClientAsync());
        }
    }

    private async Task ServeAsync(TcpClient client)
    {
        using var connection = client;
        Stream stream = client.GetStream();
        var (reader, recipients) = (new StreamReader(stream), new List<string>());
        Task Say(string reply) => stream.WriteAsync(Encoding.ASCII.GetBytes(reply + "\r\n")).AsTask();
        await Say("220 ready");
        while (await reader.ReadLineAsync() is { } line)
        {
            var own = Reply(line);
            await Say(own ?? UsualReply(line));
            if (own is not null)
            {
                continue;
            }

            if (line.StartsWith("RCPT", StringComparison.Ordinal))
            {
                recipients.Add(line.Split('<', '>')[1]);
            }
            else if (line == "STARTTLS")
            {
                var secure = new SslStream(stream);
                await secure.AuthenticateAsServerAsync(certificate);
                (stream, reader) = (secure, new StreamReader(secure));
            }
            else if (line == "DATA")
            {
                mails.Writer.TryWrite(new Mail(recipients, await ReadMessageAsync(reader), stream is SslStream));
                await Say(Reply(".") ?? "250 queued");
            }
        }
    }

    private string UsualReply(string command) => command.Split(' ')[0] switch
    {
        "EHLO" => $"250-here\r\n{(certificate is null ? "" : "250-STARTTLS\r\n")}250-AUTH PLAIN\r\n250 PIPELINING",
        "STARTTLS" => "220 go on",
        "AUTH" => "235 welcome",
        "DATA" => "354 go on",
        "QUIT" => "221 bye",
        _ => "250 ok",
    };

    private static async Task<MimeMessage> ReadMessageAsync(StreamReader reader)
    {
        var text = new StringBuilder();
        while (await reader.ReadLineAsync() is { } line and not ".")
        {
            text.Append(line).Append("\r\n");
        }

        return await MimeMessage.LoadAsync(new MemoryStream(Encoding.UTF8.GetBytes(text.ToString())));
    }
}
