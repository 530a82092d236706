using RobustSindy.Candidates;

namespace RobustSindy.Refinements;

/// <summary>Tries the other of the first and the second order, where the data are not explained.</summary>
internal sealed record ChangeOrder : IRefinement
{
    // Among so many values, momentum that the equations lack would leave a pattern.
    private const int PlentyOfValues = 1_000;

    // Three positions seldom obey first-order equations under weaker process noise than this, and six states are dear.
    private const double StrongProcessNoise = 0.1;

    public Reach Reach => Reach.Excerpt;

    public IEnumerable<Proposal> Propose(ModelSearch search)
    {
        var parent = search.Likeliest;
        var spec = parent.Spec.Plain;
        if (search.Job.Options.Order is not null || search.Leader.Explains || spec.Dynamics is not Ode ode)
        {
            yield break;
        }

        if (spec.Observation is MeasuredColumns && (ode.Order == 2 || MayHaveMomentum(parent)))
        {
            yield return new(spec with { Dynamics = new Ode(3 - ode.Order) });
        }

        // Hidden coordinates start at the second order only where their smooth curves ask for it, and those can err.
        if (spec.Observation is LinearCoordinates && ode.Order == 2)
        {
            yield return new(HideCoordinates.FirstOrder(parent.Data, spec));
        }
    }

    private static bool MayHaveMomentum(Candidate first)
    {
        var fit = first.Fit;
        var variables = fit.Field.EquationCount;
        var isSmooth = !first.HasFailed && fit.Estimate.Noise.ProcessScale < StrongProcessNoise;
        var isAffordable =
            variables < Ode.MostSecondOrderVariables || (variables == Ode.MostSecondOrderVariables && !isSmooth);
        return isAffordable && !(fit.ReachesNoise && fit.Problem.ValueCount > PlentyOfValues);
    }
}
