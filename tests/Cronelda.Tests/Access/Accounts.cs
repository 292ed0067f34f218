using Cronelda.Client;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Tests.Access;

/// <summary>The tests of access and REST share one host, and give their jobs, users and tokens names of their own.</summary>
[CollectionDefinition(Name)]
public sealed class Accounts : ICollectionFixture<SharedHost>
{
    public const string Name = "access";
    public const string Password = "correct horse";

    internal static async Task<CroneldaClient> ClientAsync(
        RunningHost host, Role role, string job = "", string expires = "", string name = null)
    {
        var created = await host.Client.Access.CreateTokenAsync(
            new() { Name = name ?? $"t{Guid.NewGuid():N}", Role = role, Job = job, Expires = expires });
        return new CroneldaClient(host.Client.Address with { Token = created.Value });
    }

    internal static Task AddUserAsync(RunningHost host, string name, Role role) =>
        host.Client.Access.AddUserAsync(new() { Name = name, Role = role, Password = Password }).ResponseAsync;

    internal static async Task RefusedAsync(StatusCode code, string telling, Func<Task> call)
    {
        var error = await Assert.ThrowsAnyAsync<Exception>(() => call().InTime());
        var status = error is CroneldaException known ? new Status(known.Code, known.Message) : Assert.IsType<RpcException>(error).Status;
        Assert.Equal(code, status.StatusCode);
        Assert.Contains(telling, status.Detail);
    }
}
