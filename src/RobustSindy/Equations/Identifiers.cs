using System.Globalization;
using System.Text;

namespace RobustSindy.Equations;

/// <summary>Turns column names into distinct names that are safe in formulas, Python, MATLAB and C#.</summary>
internal static class Identifiers
{
    private const int Longest = 40;

    private static readonly string[] Greek =
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega".Split(
            ' '
        );

    private static readonly HashSet<string> Reserved =
    [
        .. Function.All.Select(function => function.Name),
        .. """
            t pi np sp math Math state rate Inf NaN inf nan
            False None True and as assert async await break class continue def del elif else except finally for from global if import in
            is lambda nonlocal not or pass raise return try while with yield
            case catch classdef elseif end function otherwise parfor persistent spmd switch do until endif endfor endwhile
            abstract base bool byte char checked const decimal default delegate double enum event explicit extern false fixed float foreach
            goto implicit int interface internal lock long namespace new null object operator out override params private protected public
            readonly ref sbyte sealed short sizeof stackalloc static string struct this throw true typeof uint ulong unchecked unsafe ushort
            using var virtual void volatile
            """.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries),
    ];

    /// <summary>
    /// One name for each column. None is the velocity name of another, so they serve for either order.
    /// </summary>
    public static string[] For(IReadOnlyList<string> columns)
    {
        var taken = new HashSet<string>();
        var names = new string[columns.Count];
        for (var index = 0; index < names.Length; index++)
        {
            var stem = Stem(columns[index]) is { Length: > 0 } cleaned ? cleaned : $"x{index + 1}";
            var name = Reserved.Contains(stem) || Reserved.Contains(Velocity(stem)) ? stem + "_" : stem;
            for (var copy = 2; taken.Contains(name) || taken.Contains(Velocity(name)); copy++)
            {
                name = $"{stem}_{copy}";
            }

            taken.UnionWith([name, Velocity(name)]);
            names[index] = name;
        }

        return names;
    }

    public static string[] Numbered(string stem, int count) =>
        [.. Enumerable.Range(1, count).Select(number => stem + number)];

    public static string Velocity(string variable) => "d" + variable;

    /// <summary>
    /// Whether a name has the shape of an identifier, and so cannot break out of a formula or of generated code.
    /// </summary>
    public static bool IsPlain(string name) =>
        name.Length > 0
        && char.IsAsciiLetter(name[0])
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_');

    private static string Stem(string column)
    {
        // A unit in brackets is no part of the name.
        var bracket = column.IndexOfAny(['(', '[']);
        var text = new StringBuilder();
        foreach (
            var letter in bracket > 0 && !char.IsAsciiDigit(column.ElementAtOrDefault(bracket + 1))
                ? column[..bracket]
                : column
        )
        {
            var lower = char.ToLower(letter, CultureInfo.InvariantCulture);
            text.Append(
                char.IsAsciiLetterOrDigit(letter) ? letter.ToString()
                : lower is >= 'α' and <= 'ω' ? Greek[lower - 'α']
                : "_"
            );
        }

        var name = string.Join('_', text.ToString().Split('_', StringSplitOptions.RemoveEmptyEntries));
        name = name.Length > 0 && char.IsAsciiDigit(name[0]) ? "x" + name : name;
        return name[..Math.Min(name.Length, Longest)];
    }
}
