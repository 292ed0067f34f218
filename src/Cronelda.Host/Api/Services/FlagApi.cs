using Cronelda.Host.Api.Messages;
using Cronelda.Host.Engine;
using Cronelda.Host.Flags;
using Cronelda.Host.Storage;
using Cronelda.V1;
using Grpc.Core;

namespace Cronelda.Host.Api.Services;

internal sealed class FlagApi(HostEngine engine) : FlagService.FlagServiceBase
{
    public override async Task<SetFlagResponse> SetFlag(SetFlagRequest request, ServerCallContext context)
    {
        var edit = new FlagEdit(
            request.Name,
            request.Value.OrNull(),
            request.HasOwner ? request.Owner : null,
            request.HasPurpose ? request.Purpose : null,
            Enum.IsDefined((Flags.FlagKind)request.Kind) ? (Flags.FlagKind)request.Kind : null,
            request.HasExpires ? request.Expires : null);
        var actor = context.Actor();
        var flag = await engine.Writer.ChangeAsync(change => FlagCatalog.Set(change, edit, engine.Settings.Zone, actor));
        return new() { Flag = Messages(engine.Writer.State, [flag]).Single() };
    }

    public override async Task<ListFlagsResponse> ListFlags(ListFlagsRequest request, ServerCallContext context)
    {
        var state = await engine.Writer.FreshStateAsync();
        var flags = Messages(state, FlagRules.Documents.All(state));
        return new() { Flags = { flags.Where(flag => !request.Stale || flag.StaleReason != "") } };
    }

    public override async Task<RemoveFlagResponse> RemoveFlag(RemoveFlagRequest request, ServerCallContext context)
    {
        var actor = context.Actor();
        await engine.Writer.ChangeAsync(change => FlagCatalog.Remove(change, request.Name, actor));
        return new();
    }

    private IEnumerable<V1.Flag> Messages(SchedulerState state, IEnumerable<Flags.Flag> flags)
    {
        var staleness = FlagCatalog.Staleness(state, engine.Clock.GetUtcNow());
        return flags.Select(flag => new V1.Flag
        {
            Name = flag.Name,
            Value = FlagRules.Describe(flag.Percent),
            EffectiveValue = FlagRules.Describe(engine.Flags.Percent(state, flag.Name)),
            OverriddenBy = engine.Flags.Override(flag.Name)?.Variable
                ?? (engine.FlagProvider is not null && FlagRules.RemoteFlags.Has(state, flag.Name) ? "the flag provider" : ""),
            Owner = flag.Owner ?? "",
            Purpose = flag.Purpose ?? "",
            Kind = (V1.FlagKind)flag.Kind,
            ExpiresAt = Wire.Time(flag.ExpiresAt),
            UpdatedAt = Wire.Time(flag.UpdatedAt),
            UpdatedBy = flag.UpdatedBy ?? "",
            LastUsedAt = Wire.Time(flag.LastUsedAt),
            StaleReason = staleness(flag) ?? "",
        });
    }
}
