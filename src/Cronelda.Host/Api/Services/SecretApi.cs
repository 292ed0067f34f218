using Cronelda.Host.Api.Messages;
using Cronelda.Host.Hosting;
using Cronelda.Host.Secrets;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class SecretApi(Engine engine) : SecretService.SecretServiceBase
{
    public override async Task<SetSecretResponse> SetSecret(SetSecretRequest request, ServerCallContext context)
    {
        var actor = context.Actor();
        var secret = await engine.Ledger.ChangeAsync(change => engine.Vault.Set(change, request.Name, request.Value, actor));
        return new() { Secret = Message(engine.Ledger.Board, secret) };
    }

    public override async Task<ListSecretsResponse> ListSecrets(ListSecretsRequest request, ServerCallContext context)
    {
        var board = await engine.Ledger.FreshBoardAsync();
        return new() { Secrets = { Vault.Shelf.All(board).Select(secret => Message(board, secret)) } };
    }

    public override async Task<RemoveSecretResponse> RemoveSecret(RemoveSecretRequest request, ServerCallContext context)
    {
        var actor = context.Actor();
        await engine.Ledger.ChangeAsync(change => Vault.Remove(change, request.Name, actor));
        return new();
    }

    private static Secret Message(Board board, SealedSecret secret) => new()
    {
        Name = secret.Name,
        UpdatedAt = Wire.Time(secret.UpdatedAt),
        UpdatedBy = secret.UpdatedBy,
        Jobs = { Vault.JobsThatDeclare(board, secret.Name) },
    };
}
