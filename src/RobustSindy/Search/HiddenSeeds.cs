using RobustSindy.Equations;
using RobustSindy.Laws;
using RobustSindy.Numerics;

namespace RobustSindy.Search;

/// <summary>A first path for the measured variables and some hidden ones.</summary>
/// <param name="Origin">Where the hidden ones come from, as a phrase.</param>
/// <param name="States">The measured variables first, and one column for each node.</param>
/// <param name="Rates">Their derivatives.</param>
internal sealed record HiddenSeed(string Origin, Matrix States, Matrix Rates);

/// <summary>The ways in which a fit of the measured variables alone points to hidden ones.</summary>
internal sealed class HiddenSeeds(SparseFit parent, string[] variables, Workers workers)
{
    // A memory fades at a rate within these multiples of the motion's.
    private const double SlowestFading = 0.03;
    private const double FastestFading = 3;
    private const int FadingRates = 8;

    // A memory is worth a joint fit if it leaves no more than this share of the misfit.
    private const double MendedShare = 0.5;

    // −2 ln odds of a term with the hidden variable.
    private const double HiddenTermCost = 3;

    private readonly Matrix path = parent.Estimate.Path;
    private readonly Matrix rates = parent.Estimate.Derivatives;

    /// <summary>A fit's own path.</summary>
    public static HiddenSeed Of(SparseFit fit, string origin) =>
        new(origin, fit.Estimate.Path, fit.Estimate.Derivatives);

    /// <summary>The cheapest first.</summary>
    public IEnumerable<HiddenSeed> All()
    {
        var count = variables.Length;
        var order = parent.Problem.Order;
        if (order > 2)
        {
            yield return Of(parent, "its derivatives");
            yield break;
        }

        foreach (var (variable, name) in order == 2 ? variables.Index() : [])
        {
            int[] rows = [.. Enumerable.Range(0, count), count + variable];
            int[] nodes = [.. Enumerable.Range(0, path.Columns)];
            var seed = new HiddenSeed($"the rate of {name}", path.Pick(rows, nodes), rates.Pick(rows, nodes));
            if (count > 1)
            {
                yield return seed;
            }

            if (path.Row(variable).ToArray().Min() > 0)
            {
                yield return Relative(seed, variable) with
                {
                    Origin = $"the relative growth of {name}",
                };
            }
        }

        if (!(parent.ReachesNoise && parent.IsDeterministic) && (order == 1 || count == 1) && Memory() is { } memory)
        {
            yield return memory;
        }
    }

    // The last state divided by a variable.
    private static HiddenSeed Relative(HiddenSeed seed, int variable)
    {
        var (states, rates) = (seed.States.Copy(), seed.Rates.Copy());
        var last = states.Rows - 1;
        for (var node = 0; node < states.Columns; node++)
        {
            states[last, node] /= states[variable, node];
            rates[last, node] = (rates[last, node] / states[variable, node]) - Math.Pow(states[last, node], 2);
        }

        return seed with
        {
            States = states,
            Rates = rates,
        };
    }

    // A variable h with h′ = m − a h, for a monomial m of what is measured, which acts alone or times a state.
    private HiddenSeed? Memory()
    {
        var model = parent.Best.Filter.Model;
        var states = path.Rows;
        var forms = variables.Select((_, own) => new NodeForm(model, own)).ToArray();
        var plain = LawSearch.PlainTerms(new(states));
        LawTerm[] terms =
        [
            .. plain,
            .. Monomials.UpTo(states, 1).Select(powers => new LawTerm(Monomials.Of([.. powers, 1]), HiddenTermCost)),
        ];
        (Law[] Laws, double Score, double Excess) Fit(Matrix symbols, LawTerm[] offered)
        {
            var fits = Array.ConvertAll(forms, form => new LawFit(form.Over(symbols), offered, []));
            var laws = Array.ConvertAll(fits, fit => fit.Select(Law.None));
            return (
                laws,
                fits.Zip(laws, (fit, law) => fit.Score(law)).Sum(),
                fits.Zip(laws, (fit, law) => fit.Excess(law)).Sum()
            );
        }

        Matrix With(Expression source, double fading) =>
            Matrix.Stack([path, new(1, path.Columns, Faded(source.Over(path), fading))]);
        var rate = parent.Problem.Motion.Rate;
        var best = workers
            .Map(
                [.. Monomials.UpTo(variables.Length, 2).Skip(1).Select(Monomials.Of)],
                source =>
                {
                    var fading = Math.Exp(
                        LineSearch.Minimum(
                            logarithm => Fit(With(source, Math.Exp(logarithm)), terms).Score,
                            Math.Log(SlowestFading * rate),
                            Math.Log(FastestFading * rate),
                            FadingRates,
                            FadingRates
                        )
                    );
                    return (Source: source, Fading: fading, Fit: Fit(With(source, fading), terms));
                }
            )
            .MinBy(own => own.Fit.Score);
        var without = Fit(path, plain);
        if (!(best.Fit.Excess < MendedShare * without.Excess && best.Fit.Score < without.Score))
        {
            return null;
        }

        Expression[] sides =
        [
            .. Enumerable.Range(variables.Length, states - variables.Length).Select(velocity => new Symbol(velocity)),
            .. best.Fit.Laws.Select(law => law.RightSide),
            best.Source - (new Number(best.Fading) * new Symbol(states)),
        ];
        var whole = With(best.Source, best.Fading);
        return new(
            $"a memory of {best.Source.ToText(variables)}",
            whole,
            new(sides.Length, whole.Columns, [.. sides.SelectMany(side => side.Over(whole))])
        );
    }

    // Each run starts at the balance of the source's mean.
    private double[] Faded(double[] source, double fading)
    {
        var steps = parent.Estimate.Nodes.Steps;
        var start = Statistics.Mean(source) / fading;
        var memory = new double[source.Length];
        for (var node = 0; node < memory.Length; node++)
        {
            var step = node > 0 ? steps[node - 1] : 0;
            var kept = Math.Exp(-fading * step);
            memory[node] =
                step > 0
                    ? (kept * memory[node - 1]) + ((1 - kept) * (source[node - 1] + source[node]) / (2 * fading))
                    : start;
        }

        return memory;
    }
}
