using RobustSindy.Fields.Grids;
using RobustSindy.Fields.Terms;
using RobustSindy.Numerics;

namespace RobustSindy.Fields.Fitting;

/// <summary>The choices that come before the terms.</summary>
/// <param name="Tiles">The data, as they are reduced.</param>
/// <param name="Order">In time.</param>
/// <param name="OrderInSpace">That the test functions are made for.</param>
internal sealed record FieldSpec(Tiles Tiles, int Order, int OrderInSpace = WeakForm.UsualOrder)
{
    /// <summary>Whether the fit takes the noise to be larger than the roughness of the data shows.</summary>
    public bool IsCoarse => Tiles.Reduction.NoiseFloor > FieldReduction.LeastFloor;

    public override string ToString() =>
        $"order {Order} in time"
        + (OrderInSpace > WeakForm.UsualOrder ? ", with test functions for the sixth derivative" : "")
        + (IsCoarse ? $", with errors of {100 * Tiles.Reduction.NoiseFloor:G3} % of the spread" : "")
        + (Tiles.Reduction.Margin > FieldReduction.UsualMargin ? ", with more modes" : "");
}

/// <summary>A law for every field that has an equation.</summary>
internal sealed record FieldCandidate(FieldSpec Spec, TermTable Table, FieldLawFit[] Fits)
{
    /// <summary>A term or a misfit of less than this share of the rate may be an artefact of the modes that were cut off.</summary>
    public const double MinorShare = 0.15;

    public bool HasMinorTerm => Fits.Any(fit => fit.SmallestShare < MinorShare);

    public bool Explains => Fits.All(fit => fit.Misfit.Excess == 0);

    /// <summary>−2 ln of its evidence and prior, over those of smooth fields without a law on the same tiles.</summary>
    public double Score => Fits.Sum(fit => fit.Score);

    public int OrderInSpace => Fits.Max(fit => fit.Law.OrderInSpace);

    /// <summary>The largest share of a rate that is left, noise included.</summary>
    public double Left => Fits.Max(fit => fit.Misfit.RawShare);

    public int TermCount => Fits.Sum(fit => fit.Law.Rows.Length);
}

/// <summary>Tries specs, the cheapest first, until some laws explain the data.</summary>
internal sealed class FieldSearch(
    FieldRecording recording,
    FieldKnowledge knowledge,
    FitOptions options,
    Workers workers,
    IProgress<FitProgress>? progress
)
{
    // Correlated noise has as much power in the smooth modes as white noise that is several times as large.
    private const double FloorRatio = 3;
    private const double LargestFloor = 1.2;
    private const double SmallestFloor = 0.01;

    // The score takes residuals as independent, so only a lead of many times the usual ten is decisive.
    private const double DecisiveScore = 50;

    // Below about a radian a sine is a short polynomial, and a field of dozens of turns is no angle.
    private const double SmallestAngle = 1.2;
    private const double LargestAngle = 100;

    private readonly List<FieldCandidate> tried = [];

    public IReadOnlyList<FieldCandidate> Tried => tried;

    private bool MayBeAngles =>
        recording.Fields.Count <= 2
        && options.Degree != 1
        && recording.Peaks.Any(peak => peak is > SmallestAngle and < LargestAngle);

    public FieldCandidate Run()
    {
        Limits.Check(
            options.Order is { } given && knowledge.Order is { } typed && given != typed
                ? $"--order is {given}, but the typed terms or equations are of order {typed}"
                : null
        );
        var best = Fit(
            new FieldSpec(new(recording, new(recording.Spreads, options.Seed)), options.Order ?? knowledge.Order ?? 1)
        );
        foreach (
            var refine in new[]
            {
                WithHigherDerivatives,
                WithSecondOrder,
                WithHigherDerivatives,
                Coarsened,
                WithMoreModes,
            }
        )
        {
            Interruption.TryInTime(() => best = refine(best));
        }

        return best;
    }

    /// <summary>Whether a rigid motion at a steady speed explains the data, which many laws would then do.</summary>
    public bool IsTravellingWave(FieldCandidate best) =>
        Fit(new(best.Spec.Tiles, 1), knowledge.TravellingWave()).Explains;

    private static FieldCandidate Better(FieldCandidate first, FieldCandidate second) =>
        second.Score < first.Score ? second : first;

    private FieldCandidate WithSecondOrder(FieldCandidate best) =>
        best.Explains || (options.Order ?? knowledge.Order) is not null
            ? best
            : Better(best, Fit(new FieldSpec(best.Spec.Tiles, 2)));

    /// <summary>Test functions for the highest derivatives give up more of the window's rim, so they are used only at need.</summary>
    private FieldCandidate WithHigherDerivatives(FieldCandidate best)
    {
        var spec = best.Spec with { OrderInSpace = FieldSymbols.HighestOrder };
        var isAfforded = spec
            .Tiles.Sampled.SelectMany(tile => tile.Bases.Skip(1))
            .All(basis => WeakForm.AffordableOrder(basis) == spec.OrderInSpace);
        if (isAfforded || best.Fits.Any(fit => fit.IsHopeless) || tried.Any(candidate => candidate.Spec == spec))
        {
            return best;
        }

        if (best.OrderInSpace > WeakForm.UsualOrder)
        {
            return Fit(spec);
        }

        // Terms of the third or fourth order may stand in for a higher one.
        var isSuspect = !best.Explains || best.OrderInSpace > 2;
        if (!isSuspect || Fit(spec) is not { OrderInSpace: > WeakForm.UsualOrder } higher)
        {
            return best;
        }

        return higher.Explains && (!best.Explains || higher.TermCount <= best.TermCount) ? higher
            : best.Explains ? best
            : Better(best, higher);
    }

    /// <summary>
    /// Noise that is correlated between cells passes for fine detail of the signal, which no law explains. So large
    /// errors are assumed, and then ever smaller ones, as long as the coarse part of the field follows a law.
    /// </summary>
    private FieldCandidate Coarsened(FieldCandidate best)
    {
        if (best.Explains)
        {
            return best;
        }

        var tiles = best.Spec.Tiles;
        var measured = tiles.Sampled.Max(tile =>
            tile.Noise.Zip(recording.Spreads, (noise, spread) => noise / spread).Min()
        );
        var finest = best;
        for (var floor = LargestFloor; floor >= Math.Max(SmallestFloor, 2 * measured); floor /= FloorRatio)
        {
            var coarse = WithSecondOrder(
                Fit(
                    new FieldSpec(
                        new(recording, tiles.Reduction with { NoiseFloor = floor }),
                        options.Order ?? knowledge.Order ?? 1
                    )
                )
            );
            if (!coarse.Explains)
            {
                break;
            }

            finest = coarse;
        }

        // With large errors anything fits, so the law has to beat both the fine one and a field without a law.
        return finest.Score < -DecisiveScore && finest.Left < Math.Min(FieldVerdict.FailingShare, best.Left)
            ? finest
            : best;
    }

    /// <summary>A true term stays as more modes are kept, and one that stood in for their tail goes.</summary>
    private FieldCandidate WithMoreModes(FieldCandidate best)
    {
        var reduction = best.Spec.Tiles.Reduction;
        var isSuspect =
            best.Fits.All(fit => fit.Misfit.Excess == 0 || fit.Misfit.Share < FieldCandidate.MinorShare)
            && (best.HasMinorTerm || !best.Explains);
        return
            isSuspect
            && !best.Spec.IsCoarse
            && Fit(best.Spec with { Tiles = new(recording, reduction with { Margin = 2 * reduction.Margin }) })
                is { Explains: true } finer
            && (finer.TermCount < best.TermCount || !best.Explains)
            ? finer
            : best;
    }

    private FieldCandidate Fit(FieldSpec spec)
    {
        progress?.Report(new FitProgress($"trying {spec}"));
        tried.Add(Fit(spec, knowledge.Table(spec.Order, options with { Trig = options.Trig || MayBeAngles })));
        return tried[^1];
    }

    private FieldCandidate Fit(FieldSpec spec, TermTable table)
    {
        var designs = Array.ConvertAll(
            spec.Tiles.Sample(table.Terms.Length, workers),
            tile => new Design(
                WeakForm.ToFit(tile, table.Symbols, table.Order, spec.OrderInSpace, workers),
                table.Terms,
                workers
            )
        );
        var undefined = table.Terms.Where(
            (_, row) =>
                !designs.All(design =>
                    Vectors.AllFinite(design.Measured.Row(row)) && Vectors.AllFinite(design.FilteredNoise.Row(row))
                )
        );
        if (undefined.FirstOrDefault() is { } term)
        {
            var text = Equations.ExpressionText.ToText(
                Polynomial.Sum(term.Expanded(table.Symbols)),
                table.Symbols.Names
            );
            throw new InputException($"the term {Listing.Excerpt(text)} has no finite value at some of the noisy data");
        }

        var offset = recording.Means.Zip(recording.Spreads, (mean, spread) => Math.Abs(mean) / spread).Max();
        return new(
            spec,
            table,
            Array.ConvertAll(
                table.Hypotheses,
                hypothesis => new FieldLawSearch(table, hypothesis, designs, offset, workers).Run()
            )
        );
    }
}
