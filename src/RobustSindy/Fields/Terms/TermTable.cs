namespace RobustSindy.Fields.Terms;

/// <summary>What one field's equation may be, as rows of a <see cref="TermTable"/>.</summary>
/// <param name="Field">Whose equation it is.</param>
/// <param name="Rate">Its left side.</param>
/// <param name="Fixed">The part of the right side whose coefficients are typed, which may be empty.</param>
/// <param name="Required">The terms that it has.</param>
/// <param name="Optional">The terms that it may have.</param>
internal sealed record FieldHypothesis(int Field, int Rate, int Fixed, int[] Required, int[] Optional);

/// <summary>All the terms of one fit, and the hypothesis for each field that has an equation.</summary>
internal sealed record TermTable(FieldSymbols Symbols, int Order, FieldTerm[] Terms, FieldHypothesis[] Hypotheses);
