using System.Globalization;
using System.Text.Json;
using Google.Protobuf.WellKnownTypes;

namespace Cronelda.Host.Api.Messages;

/// <summary>Plain values, to and from protobuf's.</summary>
internal static class Wire
{
    // Protobuf's parsers stop at 100 levels, and each level of JSON takes up to three.
    private const int DeepestValue = 30;
    private const long LargestExactInteger = 1L << 53;

    public static Timestamp Time(DateTimeOffset time) => Timestamp.FromDateTimeOffset(time);

    public static Timestamp? Time(DateTimeOffset? time) => time is { } known ? Time(known) : null;

    public static DateTimeOffset? Time(Timestamp? time)
    {
        try
        {
            return time?.ToDateTimeOffset();
        }
        catch (InvalidOperationException)
        {
            throw new RefusalException("A time in the request lies outside the years 1 to 9999. Give one within them.");
        }
    }

    public static TimeSpan? Span(Duration? duration)
    {
        try
        {
            return duration?.ToTimeSpan();
        }
        catch (InvalidOperationException)
        {
            throw new RefusalException("A duration in the request is not a valid one. Give seconds, as in \"600s\".");
        }
    }

    /// <summary>Protobuf says "not set" with an empty string.</summary>
    public static string? OrNull(this string text) => text == "" ? null : text;

    public static string Id(long id) => id == 0 ? "" : id.ToString(CultureInfo.InvariantCulture);

    /// <summary>What a <see cref="Value"/> cannot hold, such as a huge number or very deep nesting, comes as its JSON text.</summary>
    public static Value? Json(string? json)
    {
        if (json is null)
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(json, new JsonDocumentOptions { MaxDepth = 1000 });
            return From(document.RootElement, 0);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return Value.ForString(json);
        }
    }

    private static Value From(JsonElement element, int depth) => element.ValueKind switch
    {
        JsonValueKind.Object or JsonValueKind.Array when depth >= DeepestValue => Value.ForString(element.GetRawText()),
        JsonValueKind.Object => Value.ForStruct(Fields(element, depth + 1)),
        JsonValueKind.Array => Value.ForList([.. element.EnumerateArray().Select(item => From(item, depth + 1))]),
        JsonValueKind.String => Value.ForString(element.GetString()),
        JsonValueKind.Number => IsExact(element) ? Value.ForNumber(element.GetDouble()) : Value.ForString(element.GetRawText()),
        JsonValueKind.True or JsonValueKind.False => Value.ForBool(element.GetBoolean()),
        _ => Value.ForNull(),
    };

    private static Struct Fields(JsonElement element, int depth)
    {
        var fields = new Struct();
        foreach (var property in element.EnumerateObject())
        {
            fields.Fields[property.Name] = From(property.Value, depth);
        }

        return fields;
    }

    private static bool IsExact(JsonElement number) =>
        number.TryGetInt64(out var whole) ? whole is >= -LargestExactInteger and <= LargestExactInteger
        : number.TryGetDouble(out var near) && double.IsFinite(near)
            && (!number.TryGetDecimal(out var exact)
                || (decimal.TryParse(
                    near.ToString("R", CultureInfo.InvariantCulture), NumberStyles.Float, CultureInfo.InvariantCulture, out var back)
                    && back == exact));
}
