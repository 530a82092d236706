using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>The terms of a normal form in the first coordinates, as patterns that each have one coefficient.</summary>
/// <remarks>
/// The forms are β − x², βx − x², βx ∓ x³, and in w = u + iv, (β + iω + iγβ) w + (∓1 + iδ) |w|² w. Without a parameter,
/// β is a number.
/// </remarks>
/// <param name="Kind">Any but automatic.</param>
/// <param name="States">The number of coordinates. Those after the form's own follow it.</param>
/// <param name="HasParameter">Whether β is the first parameter.</param>
internal sealed record FormTerms(NormalFormKind Kind, int States, bool HasParameter)
{
    public int Centre => CentreOf(Kind);

    /// <summary>The first pattern carries β, and the second the leading nonlinear term.</summary>
    public (int Equation, Expression Term, double Sign)[][] Patterns =>
        Kind switch
        {
            NormalFormKind.Fold =>
            [
                [(0, Term(0, 0, driven: true), 1)],
                [(0, Term(2, 0), 1)],
            ],
            NormalFormKind.Transcritical =>
            [
                [(0, Term(1, 0, driven: true), 1)],
                [(0, Term(2, 0), 1)],
            ],
            NormalFormKind.Pitchfork =>
            [
                [(0, Term(1, 0, driven: true), 1)],
                [(0, Term(3, 0), 1)],
            ],
            _ =>
            [
                [(0, Term(1, 0, driven: true), 1), (1, Term(0, 1, driven: true), 1)],
                [(0, Term(3, 0), 1), (0, Term(1, 2), 1), (1, Term(2, 1), 1), (1, Term(0, 3), 1)],
                [(0, Term(0, 1), -1), (1, Term(1, 0), 1)],
                [(0, Term(2, 1), -1), (0, Term(0, 3), -1), (1, Term(3, 0), 1), (1, Term(1, 2), 1)],
                .. HasParameter
                    ?
                    [
                        [(0, Term(0, 1, driven: true), -1), (1, Term(1, 0, driven: true), 1)],
                    ]
                    : Array.Empty<(int, Expression, double)[]>(),
            ],
        };

    public static int CentreOf(NormalFormKind kind) => kind == NormalFormKind.Hopf ? 2 : 1;

    /// <summary>The patterns as coefficients over a library that has their terms.</summary>
    public Matrix[] Over(TermLibrary library) =>
        Array.ConvertAll(
            Patterns,
            pattern =>
            {
                var coefficients = new Matrix(States, library.Count);
                Array.ForEach(pattern, part => coefficients[part.Equation, library.IndexOf(part.Term)] = part.Sign);
                return coefficients;
            }
        );

    /// <summary>For each row of a path, its root mean square. The form's own coordinates share one.</summary>
    public double[] Units(Matrix path) =>
        path.PerRow(Statistics.Rms) is var sizes
            ? [.. sizes.Select((size, state) => state < Centre ? Statistics.Rms(sizes.AsSpan(0, Centre)) : size)]
            : [];

    /// <summary>
    /// The field with the form's coordinates and β scaled so that the leading coefficients are ±1, and the factors that
    /// do it.
    /// </summary>
    public (Field Field, double[] Scales, double ParameterScale) Standard(Field field)
    {
        double Amount(int pattern) => field.Coefficients[0, field.Library.IndexOf(Patterns[pattern][0].Term)];
        var scale = Kind is NormalFormKind.Fold or NormalFormKind.Transcritical
            ? -Amount(1)
            : Math.Sqrt(Math.Abs(Amount(1)));
        double[] scales = [.. Enumerable.Range(0, States).Select(state => state < Centre ? scale : 1)];
        var factor = !HasParameter ? 1 : Amount(0) * (Kind == NormalFormKind.Fold ? scale : 1);
        double[] perTerm =
        [
            .. field.Library.FullPowers.Select(powers =>
                powers is null
                    ? 1
                    : Math.Pow(scale, -powers.Take(Centre).Sum())
                        * Math.Pow(factor, -powers.ElementAtOrDefault(States + 1))
            ),
        ];
        var coefficients = field.Coefficients.Copy().ScaleRows(scales).ScaleColumns(perTerm);
        foreach (var (equation, term, _) in Patterns.Take(2).Skip(HasParameter ? 0 : 1).SelectMany(pattern => pattern))
        {
            coefficients[equation, field.Library.IndexOf(term)] = Math.Round(
                coefficients[equation, field.Library.IndexOf(term)]
            );
        }

        return (field with { Coefficients = coefficients }, scales, factor);
    }

    private Expression Term(int first, int second, bool driven = false) =>
        Monomials.Of([
            .. Enumerable
                .Range(0, States)
                .Select(state =>
                    state == 0 ? first
                    : state == 1 ? second
                    : 0
                ),
            0,
            driven && HasParameter ? 1 : 0,
        ]);
}
