using RobustSindy.Charts;
using RobustSindy.Equations;
using RobustSindy.Estimation;
using RobustSindy.Hypotheses;
using RobustSindy.Numerics;
using RobustSindy.Sparse;

namespace RobustSindy.Search;

/// <summary>Affine coordinates in which a few terms of any kind give the derivatives of smooth curves.</summary>
/// <param name="Map">From the whitened variables to the new ones.</param>
/// <param name="Constants">Those of the hypothesis.</param>
/// <param name="Terms">For each equation, the terms that get a free coefficient.</param>
internal sealed record AffineGuess(Matrix Map, double[] Constants, int[][] Terms);

/// <summary>The regression of smooth derivatives on a few terms, as a function of the affine coordinates.</summary>
/// <remarks>
/// Its residuals are taken back to the first coordinates, so that no map gains by shrinking or by repeating an axis.
/// </remarks>
internal sealed class AffineRegression
{
    // The curves' errors are smooth, so more points would tell no more, and they count as this many independent values.
    private const int Points = 240;
    private const double IndependentValues = 60;

    // As a share of the derivatives. A closer match only repeats whatever made the curves, such as an earlier fit.
    private const double LeastError = 0.05;

    // The curves are too rough to tell terms of a higher degree apart.
    private const int HighestDegree = 3;

    // What a term that the user offers costs, in −2 ln probability.
    private const double OfferedCost = 2;

    private readonly Hypothesis? hypothesis;
    private readonly Matrix whitening;
    private readonly Matrix states;
    private readonly Matrix drivers;
    private readonly Matrix derivatives;
    private readonly TermLibrary library;
    private readonly int[] offered;
    private readonly int[][] typed;
    private readonly double[] costs;

    public AffineRegression(EstimationProblem problem, Hypothesis? hypothesis, TermLibrary usual)
    {
        // Evenly spread points would alias a frequency.
        int[] order = [.. Enumerable.Range(0, problem.Nodes.Count)];
        new Random(0).Shuffle(order);
        int[] points = [.. order.Take(Points).Order()];
        var positions = problem.Guess.States.SliceRows(0, problem.Guess.Variables);
        var white = new Cholesky(positions.Covariance()).Whiten(Matrix.Identity(positions.Rows));
        whitening = Matrix.Beside(
            white,
            new Matrix(white.Rows, 1, white.Times(positions.PerRow(Statistics.Mean))).Scale(-1)
        );
        var whitened = problem.Guess.Through(whitening);
        states = whitened.States.PickColumns(points);
        derivatives = whitened.HighestDerivatives.PickColumns(points);
        drivers = problem.Nodes.Drivers.SliceRows(0, 1 + problem.Symbols.DriverCount).PickColumns(points);

        // A shift makes a cosine of a sine.
        bool IsPlain(Expression term, int index) =>
            !(usual.FullPowers[index]?.Sum() > HighestDegree) && !(term is Call call && call.Function == Function.Cos);
        Expression[] own = hypothesis?.Terms ?? [];
        Expression[] candidates = [.. usual.Terms.Where(IsPlain).Union(own)];
        Expression[] PartsOf(int equation) =>
            [.. hypothesis?.Expanded(hypothesis.Given[equation]).Select(part => part.Term) ?? []];
        Expression[][] parts = [.. Enumerable.Range(0, Dimension).Select(PartsOf)];
        this.hypothesis = hypothesis;
        library = new([.. candidates.Union(parts.SelectMany(terms => terms))], states.Rows);
        offered = Array.ConvertAll(candidates, library.IndexOf);
        typed = Array.ConvertAll(parts, terms => Array.ConvertAll(terms, library.IndexOf));
        var priorCosts = TermPriorCosts.Of(library).First;
        costs =
        [
            .. library.Terms.Select(
                (term, index) => (own.Contains(term) ? OfferedCost : priorCosts[index]) + Math.Log(IndependentValues)
            ),
        ];
    }

    public int Dimension => derivatives.Rows;

    /// <summary>Whether some equation has a typed part.</summary>
    public bool HasTypedParts => typed.Any(terms => terms.Length > 0);

    /// <summary>From the problem's variables to those of a guess.</summary>
    public Matrix MapOf(AffineGuess guess) => AffineMaps.Composed(whitening, guess.Map);

    /// <summary>Whether a coordinate's unit changes more than the coefficients, as it does inside a sine.</summary>
    public bool UnitMatters(AffineGuess guess, int variable) =>
        HasTypedParts
        || guess
            .Terms.SelectMany(terms => terms)
            .Any(term =>
                library.FullPowers[term] is null && library.Terms[term].Contains(part => part == new Symbol(variable))
            );

    /// <summary>−2 ln probability, roughly.</summary>
    public double Score(AffineGuess guess, bool isRelaxed)
    {
        var floor = LeastError * LeastError * Vectors.SumOfSquares(derivatives.Values);
        var deviance =
            IndependentValues * Dimension * Math.Log(Vectors.SumOfSquares(Residuals(guess, isRelaxed)) + floor);
        return double.MinNumber(
            deviance + guess.Terms.SelectMany(terms => terms).Sum(term => costs[term]),
            double.MaxValue
        );
    }

    /// <param name="guess">The coordinates and the terms.</param>
    /// <param name="isRelaxed">
    /// Whether each typed term gets a free coefficient, which makes the units irrelevant.
    /// </param>
    public double[] Residuals(AffineGuess guess, bool isRelaxed)
    {
        var symbols = Symbols(guess);
        var linear = guess.Map.SliceColumns(0, Dimension);
        var residuals = linear.Times(derivatives);
        for (var equation = 0; equation < Dimension; equation++)
        {
            if (!isRelaxed && hypothesis is not null)
            {
                Vectors.AddScaled(residuals.Row(equation), -1, Values([hypothesis.Given[equation]], symbols).Values);
            }

            int[] terms = isRelaxed ? [.. typed[equation], .. guess.Terms[equation]] : guess.Terms[equation];
            if (terms.Length > 0)
            {
                var features = Values(Array.ConvertAll(terms, term => library.Terms[term]), symbols);
                LeastSquares
                    .Residuals(features, residuals.SliceRows(equation, 1))
                    .Values.CopyTo(residuals.Row(equation));
            }
        }

        return linear.Inverse().Times(residuals).Values;
    }

    /// <summary>
    /// The guess with the best terms for its coordinates, at most so many in each equation beside the typed ones.
    /// </summary>
    public AffineGuess WithBestTerms(AffineGuess guess, int most)
    {
        var wanted = guess.Map.SliceColumns(0, Dimension).Times(derivatives);
        var gram = Matrix.Stack([library.Values(Symbols(guess)), wanted]).Transposed().Gram();
        bool IsOpen(int equation) => hypothesis?.Statement.Open[equation] != false;
        return guess with
        {
            Terms =
            [
                .. Enumerable
                    .Range(0, Dimension)
                    .Select(equation => IsOpen(equation) ? Stepwise(gram, equation, most) : []),
            ],
        };
    }

    private static Matrix Values(Expression[] terms, Matrix symbols)
    {
        var values = new Matrix(terms.Length, symbols.Columns);
        for (var term = 0; term < terms.Length; term++)
        {
            terms[term].Evaluate(symbols, values.Row(term));
        }

        return values;
    }

    private Matrix Symbols(AffineGuess guess) =>
        Matrix.Stack([
            AffineMaps.Apply(guess.Map, states),
            drivers,
            Matrix.From(guess.Constants.Length, states.Columns, (constant, _) => guess.Constants[constant]),
        ]);

    // Forwards to one term too many, and then backwards, since an early pick often only stands in for two later ones.
    private int[] Stepwise(Matrix gram, int equation, int most)
    {
        var target = library.Count + equation;
        double Cost(int[] chosen)
        {
            int[] terms = [.. typed[equation], .. chosen];
            var pulls = gram.Pick(terms, [target]);
            var explained =
                terms.Length == 0
                    ? 0
                    : Vectors.Dot(pulls.Values, LeastSquares.Solve(gram.Pick(terms, terms), pulls).Values);
            var left = ((1 + (LeastError * LeastError)) * gram[target, target]) - explained;
            return double.MinNumber(
                (IndependentValues * Math.Log(left)) + chosen.Sum(term => costs[term]),
                double.MaxValue
            );
        }

        int[] open =
        [
            .. offered
                .Except(typed[equation])
                .Where(term => hypothesis?.Statement.Forbidden.Contains((equation, library.Terms[term])) != true),
        ];
        int[] current = [];
        while (current.Length <= most && current.Length < open.Length)
        {
            current = open.Except(current).Select(term => (int[])[.. current, term]).MinBy(Cost)!;
        }

        var path = new List<int[]> { current };
        while (path[^1].Length > 0)
        {
            path.Add(path[^1].Select(term => Array.FindAll(path[^1], other => other != term)).MinBy(Cost)!);
        }

        return [.. path.Where(terms => terms.Length <= most).MinBy(Cost)!.Order()];
    }
}
