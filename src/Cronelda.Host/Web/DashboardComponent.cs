using Microsoft.AspNetCore.Components;

namespace Cronelda.Host.Web;

/// <summary>The base of every page and component. It loads its data, and then renders once.</summary>
public abstract class DashboardComponent : ComponentBase
{
    // Razor makes every component public, and the request is not.
    [CascadingParameter]
    private protected PageContext Page { get; set; } = null!;

    // The base would also render before the data is there, which suits only an interactive page.
    public sealed override async Task SetParametersAsync(ParameterView parameters)
    {
        parameters.SetParameterProperties(this);
        try
        {
            await LoadAsync();
        }
        catch (OperationCanceledException error) when (!Page.Http.RequestAborted.IsCancellationRequested)
        {
            // The renderer passes over a cancelled component in silence, and would send the page without it.
            throw new InvalidOperationException($"Loading {GetType().Name} was cancelled.", error);
        }

        StateHasChanged();
    }

    /// <summary>Takes the place of <c>OnInitializedAsync</c>. A <see cref="RefusalException"/> from it becomes the error page.</summary>
    protected virtual Task LoadAsync() => Task.CompletedTask;
}
