using RobustSindy.Coordinates;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>Writes sparse terms in affine coordinates as canonical equations, with their errors and maps.</summary>
/// <param name="library">The terms that were searched.</param>
/// <param name="problem">The likelihood of the field.</param>
/// <param name="terms">The sparse form.</param>
internal sealed class AffineForm(AffineLibrary library, AffineProblem problem, AffineTerms terms)
{
    /// <summary>The equations alone.</summary>
    public Field Field => FieldOf(Canonical(terms, Covariance()), terms);

    /// <summary>A fit of every coefficient, with the sparse equations in place of its field.</summary>
    /// <param name="dense">The fit. Its tests and rivals stay.</param>
    /// <param name="posterior">χ² about it in all its unknowns, with their priors.</param>
    /// <param name="support">For each sparse term, how much −2 ln probability would rise without it.</param>
    /// <param name="temperature">That of the problem.</param>
    public SparseFit Written(SparseFit dense, Quadratic posterior, double[] support, double temperature)
    {
        var form = Canonical(terms, Covariance());
        int[] variables = [.. Enumerable.Range(0, library.Dimension)];
        var written = dense with
        {
            Field = FieldOf(form, terms),
            StandardErrors = form.StandardErrors.SliceRows(0, library.Dimension),
            Covariance = form.Covariance,
            AffineMap = form.Change.Times(terms.AffineMap).Pick(variables, [.. variables, problem.Dimension]),
            Support = Field
                .Empty(library.Joint, 1)
                .With(form.Indices, support)
                .Coefficients.SliceRows(0, library.Dimension),
        };
        return library.Drivers == 0 ? written : WithMaps(written, posterior, temperature);
    }

    private Matrix Covariance() => new AffineFit(problem, terms.AffineMap, terms.Indices, null).Covariance();

    private CanonicalForm Canonical(AffineTerms own, Matrix covariance)
    {
        double[] values = [.. own.Values.Select(value => value == 0 ? double.Epsilon : value * problem.Rate)];
        double[] means =
        [
            .. own.AffineMap.Times([.. problem.Mean, 1]).Take(library.Dimension),
            .. new double[library.Drivers],
        ];
        return CanonicalForm.Of(
            Field.Empty(library.Joint, 1).With(own.Indices, values),
            covariance.Scale(problem.Rate * problem.Rate),
            means,
            library.Drivers
        );
    }

    // The affine map scales the inputs too, and the equations have to hold them as they were measured.
    private Field FieldOf(CanonicalForm form, AffineTerms own)
    {
        var map = form.Change.Times(own.AffineMap);
        var inputs = Enumerable.Range(problem.Dimension - problem.Inputs, problem.Inputs);
        double Unit(int[]? powers) =>
            inputs.Aggregate(1.0, (factor, input) => factor * Math.Pow(map[input, input], powers![input]));
        return new(
            library.OfState,
            form.Field.Coefficients.SliceRows(0, library.Dimension)
                .Copy()
                .ScaleColumns([.. library.Joint.Powers.Select(Unit)])
        );
    }

    // The affine map shifts and scales each β. The blocks' unknowns follow the field, and have errors of their own too.
    private SparseFit WithMaps(SparseFit fit, Quadratic posterior, double temperature)
    {
        var indices = fit.Best.Indices;
        var complete = posterior.Profile(indices.Length).Complete;
        var blockValues = fit.Estimate.Blocks.Sum(block => block.Values.Length);
        var mapEnd = terms.Values.Length + terms.AffineMap.Values.Length;
        (Field Field, ParameterMap[] Maps) At(double[] point)
        {
            var moved = terms with
            {
                Values = point[..terms.Values.Length],
                AffineMap = new(terms.AffineMap.Rows, terms.AffineMap.Columns, point[terms.Values.Length..mapEnd]),
            };
            var form = Canonical(moved, new Matrix(terms.Indices.Length, terms.Indices.Length));
            var unknowns = complete(problem.InChart(moved));
            Vectors.AddScaled(unknowns.AsSpan(indices.Length, blockValues), 1, point.AsSpan(mapEnd));
            var map = form.Change.Times(moved.AffineMap);
            ParameterMap Rescaled(ParameterMapBlock block)
            {
                var row = library.Dimension + block.Parameter;
                return block.Map.Rescaled(map[row, row], map[row, problem.Dimension]);
            }

            return (
                FieldOf(form, moved),
                [.. fit.Estimate.WithUnknowns(indices, unknowns).Blocks.OfType<ParameterMapBlock>().Select(Rescaled)]
            );
        }

        int[] others = [.. Enumerable.Range(indices.Length, posterior.Count - indices.Length)];
        var ofOthers = new Cholesky(posterior.Curvature.Pick(others, others)).Inverse();
        var ofBlocks = ofOthers.SliceRows(0, blockValues).SliceColumns(0, blockValues).Scale(temperature);
        var ofForm = new AffineFit(problem, terms.AffineMap, terms.Indices, null).JointCovariance();
        return fit.Rewritten(
            At,
            [.. terms.Values, .. terms.AffineMap.Values, .. new double[blockValues]],
            Propagation.Joined(ofForm, ofBlocks)
        );
    }
}
