using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy.Estimation;

/// <summary>A polynomial library as the search over affine coordinates sees it.</summary>
/// <remarks>
/// To that search the parameters and inputs are coordinates that follow the state's, and there is no time.
/// </remarks>
internal sealed class AffineLibrary
{
    private readonly SymbolTable symbols;

    public AffineLibrary(TermLibrary library, SymbolTable symbols)
    {
        this.symbols = symbols;
        OfState = library;
        Expression[] shifted =
        [
            .. Enumerable
                .Range(0, symbols.FirstConstant)
                .Select(index => new Symbol(index > symbols.Time ? index - 1 : index)),
        ];
        Joint =
            Drivers == 0
                ? library
                : new([.. library.Terms.Select(term => term.Substituted(shifted))], Dimension + Drivers);
    }

    /// <summary>Over the usual symbols.</summary>
    public TermLibrary OfState { get; }

    /// <summary>The same terms over the state and the drivers.</summary>
    public TermLibrary Joint { get; }

    public int Dimension => symbols.States;

    public int Drivers => symbols.DriverCount;

    /// <summary>The likelihood of the field near an estimate, from its χ² in the coefficients.</summary>
    public AffineProblem Problem(Quadratic chiSquare, Estimate estimate, double rate)
    {
        var points = Matrix.Stack([estimate.Path, estimate.Nodes.Drivers.SliceRows(1, Drivers)]);
        return new(Joint, chiSquare, points, rate, Drivers) { Inputs = symbols.Inputs };
    }

    /// <summary>The same for sets of terms that differ only in the order of the coordinates.</summary>
    public string Key(int[] indices) => CanonicalForm.StructureKey(Joint, indices, Drivers);

    /// <summary>How many coefficients a sparse form leaves unused, beyond those that its affine map takes up.</summary>
    public int Spare(int terms) => Math.Max(1, (Dimension * OfState.Count) - terms - (Dimension * Dimension) - Drivers);
}
