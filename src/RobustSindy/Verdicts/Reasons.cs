namespace RobustSindy.Verdicts;

/// <summary>What each check says when it fails: one sentence, with what to try.</summary>
internal static class Reasons
{
    public const string Motionless =
        "No motion stands above the noise, so check that --columns picks the signal, or record for longer.";

    public const string NoTerms =
        "No term explains the motion better than chance does, so name what drives it with --input, or give its form with --equations.";

    public const string Unskilled =
        "The equations forecast little better than a guess that nothing changes, so sample more often, measure more of the state, or name what drives it with --input.";

    public const string WorseThanConstant =
        "On held-out data the equations forecast no better than a constant, so measure more of the state, name what drives it with --input, or give its form with --equations.";

    public const string WorseThanLinear =
        "On held-out data the equations forecast worse than linear ones, so fit those with --degree 1 and no typed text.";

    public const string Misfit =
        "The equations do not explain the data down to the noise, so offer other kinds of terms with --terms or --degree, or measure another variable.";

    public const string SlowResiduals =
        "What the equations leave varies slowly and may be motion that they miss, so offer other kinds of terms with --terms, or measure another variable.";

    public const string Disagreement =
        "A held-out stretch of the data departs from the fit to the rest, so if the system changes, fit its parts apart with --rows.";

    public const string BlowsUp =
        "Run freely from the start of the data the equations blow up, so try a lower --degree.";

    public const string Unconverged =
        "The fit ran out of steps before it converged, so narrow it with --degree or --constraint.";

    public const string Rivals =
        "Other terms fit about as well, so add runs from other starting states, or rule some out with --forbid.";

    public const string OtherOptima =
        "Other values of the constants fit about as well, so rule them out with --constraint, or add runs from other starting states.";

    public const string SmoothRival =
        "Many smooth laws fit these few passes as well, and the terms may only mimic the true one, so add runs from other starting states, or give its form with --equations.";

    public const string OnePass =
        "One pass cannot test nonlinear terms, since other laws can follow the same curve, so add runs from other starting states, or give the form of the law with --equations.";

    public const string Series =
        "The terms of high degree look like a series for a law of another kind, so offer that with --terms, or measure another variable.";

    public const string Long =
        "So many terms in hidden coordinates may stand for a shorter law of a higher degree, so try a higher --degree, or give its form with --equations.";

    public const string Drift =
        "A slow drift in time fits about as well, so add runs of other sizes, or offer it with --terms, as in 't*x'.";

    public const string OneCycle =
        "The data go round a single cycle, which many equations share, so record how the system approaches it, or a swing of another size.";

    public const string Conserved =
        "A linear or quadratic function of the state stays constant and lets terms stand in for each other, so add a run in which it has another value, or state a sum with --conserve.";

    public const string OneStep =
        "An input that moves once cannot show whether it adds to the equations or multiplies the state, so add a step of another size.";

    public const string Trimmed =
        "Some stretches, such as rare far excursions, do not follow the equations in these coordinates and were left out of the search, so add runs that go there, or one more coordinate with --latent.";

    public const string RoughChart =
        "The coordinates do not explain the channels down to the noise, so leave out what else moves or flickers with --columns, or add a coordinate with --latent.";

    public const string StraysInChart =
        "The path strays from the equations, and in curved coordinates that cannot be told from a misfit, so try a higher --degree or one more coordinate with --latent.";

    public const string HiddenTerm =
        "The unused terms together explain more than chance would, and a change of coordinates may stand in for a weak one, so add runs from other starting states.";

    public const string OneCurve =
        "The data trace a single curve, which a change of coordinates can fit to many equations, so add runs from other starting states.";

    public const string ClosedLoops =
        "Each run is a closed loop, which a change of coordinates can give any shape, so drive the system with an --input, or give the form of its law with --equations.";

    public const string ProcessNoise =
        "Process noise drives the state, beside the noise of the measurements, so forecasts lose their accuracy with time.";

    public const string Flawless =
        "The data have no noise to speak of, and the equations match them to within 0.005 % of their spread.";

    public const string Coloured = "The noise is correlated in time, and the standard errors allow for that.";

    public const string NoCourse =
        "No values of the constants make the equations follow the data, so check their signs, what --observe says is measured, and the starts of --initial.";

    public const string Patterned =
        "The residuals follow a pattern, so the equations miss something and the intervals are widened for that; look for the term with a line that ends in '+ ...'.";

    public const string RunsDiffer =
        "The residuals follow a pattern and the intervals are widened for that, so let constants differ between runs with --per-run, or look for a missing term with a line that ends in '+ ...'.";

    public const string Strays =
        "A free run does not follow the data, so the state was corrected at each row; look for a missing term with + ..., or name what drives the system with --input.";

    public const string BeyondErrors =
        "The values scatter more than their standard errors allow and the intervals are widened for that, so check those errors, or look for a missing term with a line that ends in '+ ...'.";

    public const string BesideHidden =
        "Beside hidden states other terms can give the same measurements, so test the terms that were found by measuring one more state.";

    public const string NoFreeRun =
        "No linear equations follow the data in a free run, so leave out --linear, or name what else drives the system with --input.";

    public const string FreeModes =
        "Modes that swing freely can follow many signals, so test them on another run with validate.";

    public const string LongLaw =
        "So many terms of other families may only mimic a shorter law, so add runs that reach further, or measure another variable.";

    public const string Derivative =
        "The equations are linear in the velocities, as the derivative of a first-order law is, so try --order 1, or add runs from other starting states.";

    public const string OtherTerms =
        "Other terms fit about as well, so record for longer, or give the form of the law with --equations.";

    public const string Disturbed =
        "The path strays from the equations, and these data cannot tell random kicks from a misfit, so record for longer, or give the form of the law with --equations.";

    public const string NoDrift =
        "No drift shows, so this is a random walk and no law of motion: it forecasts only how far the state may wander.";

    public const string Wanders =
        "The state comes back too seldom to test a drift, which a random walk can mimic, so record for longer.";

    public const string Innovations =
        "The errors of the forecasts one row ahead are correlated or depend on the state, so the drift and the variance miss something; offer other terms with --terms, or measure another variable.";

    public const string SharedKicks =
        "The kicks of different variables are correlated, which the model leaves out, so fit combinations of them that are kicked apart.";

    public const string OtherDensity =
        "Simulated paths are not spread as the data are, so offer other terms with --terms, or fit the parts apart with --rows if the system changes.";

    public const string NoDiffusion =
        "The changes from row to row follow each other as no diffusion's do, so leave out --kind, or measure another variable.";

    public static string Families(string chosen, string other) =>
        $"The data cannot tell a law with {chosen} from one with {other}, so add runs that reach further, or give the form of the law with --equations.";

    public static string ChosenByForecasts(double share) =>
        $"No model reaches the noise, so this is the simplest whose free run forecasts held-out stretches about as well as any, to {100 * share:G2} % of their spread; test it on new data with validate.";

    public static string MisfitOf(string[] variables) =>
        $"The equations of {Listing.Of(variables)} do not explain their data down to the noise, so measure what else acts on them, or name it with --input.";

    public static string RivalsOf(string[] variables) =>
        $"Other terms fit about as well in the equations of {Listing.Of(variables)}, so add runs from other starting states.";

    public static string FewToTest(int values, int unknowns) =>
        $"{values} values are too few to test equations with {Listing.Count(unknowns, "unknown")}, so the intervals hold only if the equations are right; add runs or replicates to test them.";

    public static string Pressed(string constraint) =>
        $"The fit presses against the constraint '{constraint}', so check that it holds.";

    public static string Open(string[] names, string[] settled) =>
        settled.Length > 0 && names.Length > 1
            ? $"The data cannot tell the constants {string.Join(", ", names[..^1])} and {names[^1]} apart and settle only {Listing.Of(settled)}, so fix one with --constraint, or merge them."
            : $"The data do not settle {Listing.Of(names)}{(settled.Length > 0 ? $", but only {Listing.Of(settled)}" : "")}, so fix a constant with --constraint or a start with --initial, or measure more.";

    /// <summary>Whether a reason is about how well constants are settled or tested, which profiles tell better.</summary>
    public static bool IsOfConstants(string reason) =>
        reason is OtherOptima or Unconverged
        || reason.StartsWith("The data cannot tell the constants", StringComparison.Ordinal)
        || reason.StartsWith("The data do not settle", StringComparison.Ordinal)
        || reason.Contains("values are too few", StringComparison.Ordinal);

    public static string PartOfChange(double skill) =>
        $"The equations account for only {100 * skill:0} % of how the signal changes, so record for longer, or name what drives it with --input.";

    public static string FewValues(int values, int unknowns) =>
        $"{values} values are too few to test equations with {unknowns} unknowns, starting states included, so add data, or narrow the terms with --equations.";

    public static string FreeMap(string name) =>
        $"The map to {name} has as many weights as there are settings and nothing tests it between them, so add runs at other settings.";

    public static string Confounded(string[] names) =>
        names.Length > 1
            ? $"The data cannot tell the constants {string.Join(", ", names[..^1])} and {names[^1]} apart, so fix one with --constraint, or merge them."
            : $"The data do not settle the constant {names[0]}, so fix it with --constraint, or add runs that reach further.";
}
