using System.Text.RegularExpressions;
using RobustSindy.Data.Text;

namespace RobustSindy.Data;

/// <summary>The texts behind the numbers that stand for labels in a table.</summary>
internal sealed partial class Labels
{
    // Names of runs or channels are fewer than this. Free text need not be remembered.
    private const int MostKept = 20_000;

    private readonly Dictionary<double, string> texts = [];

    /// <summary>The label, or null if it was not kept.</summary>
    public string? this[double code] => texts.GetValueOrDefault(code);

    public static Labels Union(IEnumerable<Labels> parts)
    {
        var all = new Labels();
        foreach (var part in parts)
        {
            foreach (var (code, text) in part.texts.Take(MostKept - all.texts.Count))
            {
                all.texts[code] = text;
            }

            part.texts.Clear();
            part.texts.TrimExcess();
        }

        return all;
    }

    /// <summary>Returns the number that stands for the label: 52 bits of its FNV-1a hash.</summary>
    public double Add(string label)
    {
        var hash = 14695981039346656037UL;
        foreach (var letter in label)
        {
            hash = (hash ^ letter) * 1099511628211UL;
        }

        double code = hash >> 12;
        if (texts.Count < MostKept)
        {
            texts.TryAdd(code, label);
        }

        return code;
    }

    /// <summary>
    /// Warns of labels that differ only in case, accents or punctuation, as a slip of the hand leaves them.
    /// </summary>
    public IEnumerable<string> LookAlikes(IEnumerable<double> codes) =>
        from label in codes.Distinct().Select(code => this[code]).OfType<string>()
        group Listing.Excerpt(label) by Skeleton(label) into alike
        where alike.Count() > 1
        select $"the labels '{alike.First()}' and '{alike.Last()}' look alike, but are taken as different";

    private static string Skeleton(string label) =>
        AccentedLetter().Replace(NumberText.Narrowed(label).Trim(' ', '.', ',', ';', '\0').ToUpperInvariant(), "?");

    // An accent is stored either as a mark of its own or as a part of its letter.
    [GeneratedRegex(@"[A-Z]\p{Mn}+|[\u00C0-\u024F]")]
    private static partial Regex AccentedLetter();
}
