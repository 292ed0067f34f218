using Terminal.Gui.Drivers;
using Terminal.Gui.Input;

namespace Cronelda.Tui.Tty;

internal static class KeyNames
{
    /// <summary>A key as the bindings and the help spell it.</summary>
    public static string Of(Key key) => key.KeyCode switch
    {
        KeyCode.CursorUp => "Up",
        KeyCode.CursorDown => "Down",
        KeyCode.CursorLeft => "Left",
        KeyCode.CursorRight => "Right",
        KeyCode.PageUp => "PgUp",
        KeyCode.PageDown => "PgDn",
        KeyCode.Tab | KeyCode.ShiftMask => "Shift-Tab",
        KeyCode.Enter or KeyCode.Esc or KeyCode.Tab or KeyCode.Home or KeyCode.End => key.KeyCode.ToString(),
        _ when key.IsCtrl => "Ctrl-" + key.NoCtrl.NoShift.KeyCode,
        _ => key.AsGrapheme,
    };
}
