namespace RobustSindy.Reports;

/// <summary>A drawing on the page, with the name of the file that it is saved as.</summary>
internal sealed record Figure(string Name, Svg Drawing, string Caption)
{
    public override string ToString() =>
        $"<figure>{Drawing}<figcaption>{Svg.Escaped(Caption)} <button data-file=\"{Name}.svg\">Save as SVG</button></figcaption></figure>";
}
