namespace Cronelda.Client;

/// <summary>Where an application finds its host. What is left out is found as <see cref="HostAddress.Find"/> finds it.</summary>
public sealed class CroneldaOptions
{
    /// <summary>The URL of the host's gRPC port.</summary>
    public string? Address { get; set; }

    /// <summary>A token from <c>cronelda token create</c>.</summary>
    public string? Token { get; set; }

    /// <summary>In place of those two: the data folder of a host that runs on this machine, as the same user.</summary>
    public string? DataFolder { get; set; }

    /// <inheritdoc cref="HostAddress.Certificate"/>
    public string? Certificate { get; set; }

    internal HostAddress Find()
    {
        // Configuration has no null, so an empty value stands for one.
        static string? Given(string? value) => string.IsNullOrWhiteSpace(value) ? null : value;

        var found = HostAddress.Find(Given(DataFolder), Given(Address), Given(Token));
        return found with { Certificate = Given(Certificate) ?? found.Certificate };
    }
}
