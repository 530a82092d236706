using RobustSindy.Analysis;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Models;

/// <summary>Turns a user's options into what the analysis takes.</summary>
internal static class Inquiries
{
    public static Inquiry Of(Model model, AnalysisOptions options)
    {
        var usual = model.Inquiry();
        var (setting, inputs) = Setting.WithInputs(model, options.Setting, usual.Setting);
        var ranges = Ranges(options, name => Setting.IndexOf(Setting.Spelled(name), model));
        var open = usual.Ranges.Where(range => !setting.Given.Contains(range.Parameter)).ToArray();
        var inquiry = setting.Model.Inquiry() with
        {
            Setting = [.. setting.Parameters, .. inputs],
            Ranges = ranges.Length > 0 ? ranges : open,
            Unfolding = usual.Ranges.Count == 1 ? [0] : [.. ranges.Select(range => range.Parameter)],
            AtSetting = open.Length == 0,
        };
        return Completed(inquiry, options);
    }

    public static Inquiry Of(string equations, AnalysisOptions options)
    {
        List<string> names = [.. options.Ranges.Keys.Union(options.Setting.Keys)];
        double Value(string name) =>
            options.Setting.TryGetValue(name, out var value)
                ? value
                : (options.Ranges[name].Low + options.Ranges[name].High) / 2;
        var inquiry = new Inquiry(EquationParser.Parse(equations, new(names, [])), [.. names.Select(Value)])
        {
            Ranges = Ranges(options, names.IndexOf),
            Unfolding = [.. Enumerable.Range(0, names.Count == 1 ? 1 : options.Ranges.Count)],
            AtSetting = names.TrueForAll(options.Setting.ContainsKey),
        };
        return Completed(inquiry, options);
    }

    private static (int Parameter, double Low, double High)[] Ranges(
        AnalysisOptions options,
        Func<string, int> place
    ) =>
        [
            .. options.Ranges.Select(range =>
                range.Value is var (low, high) && low < high && double.IsFinite(high - low)
                    ? (place(range.Key), low, high)
                    : throw new InputException($"the range of '{Listing.Excerpt(range.Key)}' must be finite, and rise")
            ),
        ];

    private static Inquiry Completed(Inquiry inquiry, AnalysisOptions options)
    {
        var looksAtOnePlace = (options.Near ?? options.Start) is not null || options.Slow > 0;
        Limits.Check(
            Vectors.AllFinite(inquiry.Setting) ? null : "the values of a setting must be finite",
            Limits.Whole("the order of the series", options.Order, 3, Inquiry.HighestOrder),
            Limits.NotNegative("the slow rate", options.Slow),
            looksAtOnePlace && !inquiry.AtSetting
                ? "Near, Start and Slow look at one setting, so set each parameter that varies"
                : null
        );
        return inquiry with
        {
            Point = options.Near is { } near ? Setting.State(inquiry.Equations, near) : null,
            Start = options.Start is { } start ? Setting.State(inquiry.Equations, start) : null,
            Order = options.Order,
            Slow = options.Slow,
        };
    }
}
