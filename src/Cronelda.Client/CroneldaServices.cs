using Cronelda.Client;
using Microsoft.Extensions.Configuration;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers a <see cref="CroneldaClient"/>, and a health check named <c>cronelda</c>.</summary>
public static class CroneldaServices
{
    private const string Name = "cronelda";

    /// <summary>Takes the options from the section <c>Cronelda</c> of the application's configuration, if it has one.</summary>
    /// <returns>The client's builder, for handlers and interceptors.</returns>
    public static IHttpClientBuilder AddCronelda(this IServiceCollection services)
    {
        services.AddOptions<CroneldaOptions>().Configure<IServiceProvider>(
            (options, provider) => provider.GetService<IConfiguration>()?.GetSection(Name).Bind(options));
        return AddClient(services);
    }

    /// <summary>Takes the options from a section, or from the section <c>Cronelda</c> in it if it has one.</summary>
    /// <returns>The client's builder, for handlers and interceptors.</returns>
    public static IHttpClientBuilder AddCronelda(this IServiceCollection services, IConfiguration configuration)
    {
        var inner = configuration.GetSection(Name);
        return AddClient(services.Configure<CroneldaOptions>(inner.Exists() ? inner : configuration));
    }

    /// <summary>Sets the options in code.</summary>
    /// <returns>The client's builder, for handlers and interceptors.</returns>
    public static IHttpClientBuilder AddCronelda(this IServiceCollection services, Action<CroneldaOptions> configure) =>
        AddClient(services.Configure(configure));

    private static IHttpClientBuilder AddClient(IServiceCollection services)
    {
        var builder = services.AddGrpcClient<CroneldaClient>(Name, _ => { });
        if (services.Any(service => service.ServiceType == typeof(HostFinder)))
        {
            return builder;
        }

        services.AddSingleton<HostFinder>();
        services.AddHealthChecks().AddCheck<HostHealthCheck>(Name, timeout: TimeSpan.FromSeconds(10));
        services.AddOptions<Grpc.Net.ClientFactory.GrpcClientFactoryOptions>(Name).Configure<HostFinder>((options, finder) =>
        {
            options.Address = finder.UsualAddress;
            options.Creator = invoker => new CroneldaClient(finder.Find, invoker);
            options.ChannelOptionsActions.Add(CroneldaClient.Configure);
        });
        return builder.ConfigurePrimaryHttpMessageHandler(provider => new HostHandler(provider.GetRequiredService<HostFinder>()));
    }
}
