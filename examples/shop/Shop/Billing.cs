using System.Security.Cryptography;
using System.Text;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Shop;

public sealed class BillingOptions
{
    public string Prefix { get; set; } = "";

    public string SigningKey { get; set; } = "";
}

public sealed class Billing(ShopDb db, IOptions<BillingOptions> options, ILogger<Billing> log)
{
    public async Task<Invoice> IssueAsync(CancellationToken cancellationToken)
    {
        await db.Database.EnsureCreatedAsync(cancellationToken);
        var number = $"{options.Value.Prefix}{await db.Invoices.CountAsync(cancellationToken) + 1}";
        var signature = HMACSHA256.HashData(Encoding.UTF8.GetBytes(options.Value.SigningKey), Encoding.UTF8.GetBytes(number));
        var invoice = db.Invoices.Add(new Invoice { Number = number, Signature = Convert.ToHexString(signature) }).Entity;
        await db.SaveChangesAsync(cancellationToken);
        log.LogInformation("Issued {Number}", number);
        return invoice;
    }
}
