namespace RobustSindy.Equations;

/// <summary>
/// An identifier as print shows it: <c>T_1</c>, <c>k_on</c> and <c>omega0</c> have a stem and a subscript.
/// </summary>
internal sealed record MathName(string Stem, string Subscript)
{
    // Only the capitals that differ from Latin ones are letters of their own.
    private static readonly Dictionary<string, char> GreekLetters = (
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
        + "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
    )
        .Split(' ')
        .Zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")
        .ToDictionary();

    /// <summary>The letter that the stem spells out, if it does.</summary>
    public char? Greek => GreekLetters.TryGetValue(Stem, out var letter) ? letter : null;

    /// <summary>
    /// A name that would look like one of the <paramref name="others"/>, as T_1 does like T1, stays whole.
    /// </summary>
    public static MathName Among(string name, IEnumerable<string> others)
    {
        var split = Of(name);
        var isConfusable = name.Contains('_') && others.Any(other => other != name && Of(other) == split);
        return isConfusable ? new(name, "") : split;
    }

    private static MathName Of(string name)
    {
        // A closing underscore only keeps a name such as lambda from being a keyword.
        name = name.TrimEnd('_');
        if (name.Split('_') is [var head, var tail] && (head.Length == 1 || GreekLetters.ContainsKey(head)))
        {
            return new(head, tail);
        }

        var stem = name.AsSpan().TrimEnd("0123456789").ToString();
        return new(stem.TrimEnd('_'), name[stem.Length..]);
    }
}
