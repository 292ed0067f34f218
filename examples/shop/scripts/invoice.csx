// @description Issues an invoice with the shop's own services.
// @schedule daily at 06:00
// @secret SIGNING_KEY
// @allow write _data
#:sdk Microsoft.NET.Sdk.Worker
#:project ../Shop/Shop.csproj

using Shop;

// It reads the appsettings.json beside this file.
var builder = Host.CreateApplicationBuilder();
builder.Configuration["Billing:SigningKey"] = Job.Secret("SIGNING_KEY");
builder.Configuration["ConnectionStrings:Shop"] = $"Data Source={Path.Combine(Job.Folder, "_data", "shop.db")}";
builder.Logging.ClearProviders().AddProvider(Job.Log.AsProvider());
builder.Services.AddShop(builder.Configuration);

using var host = builder.Build();
await using var scope = host.Services.CreateAsyncScope();
var invoice = await scope.ServiceProvider.GetRequiredService<Billing>().IssueAsync(Job.Cancellation);
Job.Result = invoice;
