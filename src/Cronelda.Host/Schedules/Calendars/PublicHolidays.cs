using System.Collections.Concurrent;
using System.Globalization;
using NodaTime;
using PublicHoliday;

namespace Cronelda.Host.Schedules;

/// <summary>The holidays of a country or one of its regions, from the PublicHoliday package.</summary>
internal sealed class PublicHolidays(string code, IPublicHolidays rules) : Holidays(code)
{
    private static readonly ConcurrentDictionary<string, PublicHolidays> Known = new();

    private static readonly string[] Provinces = ["AB", "BC", "MB", "NB", "NL", "NS", "NT", "NU", "ON", "PE", "QC", "SK", "YT"];

    // ISO 3166-2 codes, where the package has names.
    private static readonly Dictionary<string, string> RegionNames = new()
    {
        ["GB-ENG"] = "ENGLAND",
        ["GB-WLS"] = "WALES",
        ["GB-SCT"] = "SCOTLAND",
        ["GB-NIR"] = "NORTHERNIRELAND",
    };

    private readonly Dictionary<int, Dictionary<LocalDate, string>> years = [];

    /// <summary>Reads "US", "DE-BY" or "GB-Scotland".</summary>
    public static PublicHolidays Find(string text) =>
        Known.GetOrAdd(Words.Clean(text).ToUpperInvariant().Replace(' ', '-'), code => new PublicHolidays(code, RulesOf(code)));

    public override string? NameOf(LocalDate date)
    {
        lock (years)
        {
            if (!years.TryGetValue(date.Year, out var days))
            {
                years[date.Year] = days = Around(date.Year);
            }

            return days.GetValueOrDefault(date);
        }
    }

    private static IPublicHolidays RulesOf(string code)
    {
        var parts = code.Split('-', 2);
        var country = parts[0] == "UK" ? "GB" : parts[0];
        if (parts.Length == 1)
        {
            return country == "ECB" ? new EcbTargetClosingDay() : OfCountry(country);
        }

        var region = RegionNames.GetValueOrDefault($"{country}-{parts[1]}", parts[1]);
        return country switch
        {
            "AU" => new AustraliaPublicHoliday { State = Region<AustraliaPublicHoliday.States>(region) },
            "CA" => new CanadaPublicHoliday(OneOf(region, Provinces)),
            "CH" => new SwitzerlandPublicHoliday { Canton = Region<SwitzerlandPublicHoliday.Cantons>(region) },
            "DE" => new GermanPublicHoliday { State = Region<GermanPublicHoliday.States>(region) },
            "FR" => new FrancePublicHoliday { Region = Region<FrancePublicHoliday.Regions>(region) },
            "GB" => new UKBankHoliday { UkCountry = Region<UKBankHoliday.UkCountries>(region) },
            "NZ" => new NewZealandPublicHoliday { ProvincialDistrict = Region<NewZealandPublicHoliday.ProvincialDistricts>(region) },
            "PT" => new PortugalPublicHoliday { Region = Region<PortugalPublicHoliday.Regions>(region) },
            "US" when region == "NYSE" => new USANewYorkStockExchangeHoliday(),
            "US" when region == "FED" => new USAFederalReserveHoliday(),
            _ => throw new RefusalException(
                $"no holidays are known for '{Excerpt.Of(code)}'. AU, CA, CH, DE, FR, GB, NZ and PT have regions, as in DE-BY, "
                + "and there are US-NYSE and US-FED. For others, give the country, and the rest in a file on a second line."),
        };
    }

    private static IPublicHolidays OfCountry(string country)
    {
        // The package has PO as a second code for Poland, which no standard has.
        var countries = Enum.GetNames<PublicHolidayCountryCode>().Select(name => name.ToUpperInvariant()).Except(["PO"]).Order().ToList();
        return countries.Contains(country) ? PublicHolidayFactory.GetPublicHolidayForCountry(country) : throw new RefusalException(
            $"no holidays are known for '{Excerpt.Of(country)}'. "
            + $"Give a file such as holidays.ics, or one of {string.Join(", ", countries)}.");
    }

    private static T Region<T>(string region)
        where T : struct, Enum => Enum.Parse<T>(
            OneOf(region, [.. Enum.GetNames<T>().Except(["All", "OnlyOfficial"], StringComparer.OrdinalIgnoreCase)]));

    private static string OneOf(string region, string[] names)
    {
        static string Letters(string name) => string.Concat(name.Where(char.IsLetter)).ToUpperInvariant();
        return Array.Find(names, name => Letters(name) == Letters(region))
            ?? throw new RefusalException($"there is no region '{Excerpt.Of(region)}'. The regions are {string.Join(", ", names)}.");
    }

    // New Year's Day may be observed on the last day of the year before.
    private Dictionary<LocalDate, string> Around(int year)
    {
        var days = new Dictionary<LocalDate, string>();
        foreach (var each in ((int[])[year, year + 1]).Where(each => each is >= NumberList.FirstYear and <= NumberList.LastYear))
        {
            var observed = rules.PublicHolidays(each).ToHashSet();
            foreach (var holiday in rules.PublicHolidaysInformation(each).Where(holiday => observed.Contains(holiday.ObservedDate)))
            {
                var name = holiday.GetName(CultureInfo.InvariantCulture);
                days[LocalDate.FromDateTime(holiday.HolidayDate)] = name;
                days.TryAdd(LocalDate.FromDateTime(holiday.ObservedDate), name + ", observed");
            }
        }

        return days;
    }
}
