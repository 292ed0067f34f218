using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Shop;

public static class ShopServices
{
    /// <summary>What the shop's web application would call too.</summary>
    public static IServiceCollection AddShop(this IServiceCollection services, IConfiguration configuration) => services
        .AddDbContext<ShopDb>(db => db.UseSqlite(configuration.GetConnectionString("Shop")))
        .Configure<BillingOptions>(configuration.GetSection("Billing"))
        .AddScoped<Billing>();
}
