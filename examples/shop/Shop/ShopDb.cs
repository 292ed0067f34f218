using Microsoft.EntityFrameworkCore;

namespace Shop;

public sealed class ShopDb(DbContextOptions<ShopDb> options) : DbContext(options)
{
    public DbSet<Invoice> Invoices => Set<Invoice>();
}

public sealed class Invoice
{
    public int Id { get; set; }

    public required string Number { get; set; }

    public required string Signature { get; set; }
}
