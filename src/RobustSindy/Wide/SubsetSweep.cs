using System.Runtime.CompilerServices;
using RobustSindy.Numerics;

namespace RobustSindy.Wide;

/// <summary>A regression in which any column can enter or leave at the cost of one sweep (Goodnight 1979).</summary>
/// <param name="gram">Of the columns, and last of the target. It is overwritten.</param>
/// <param name="prices">−2 ln of each column's prior odds.</param>
/// <param name="count">How many values the columns have. The size of their noise is not known.</param>
internal sealed class SubsetSweep(Matrix gram, double[] prices, int count)
{
    // A column of which the others leave less than this share adds nothing.
    private const double Dependent = 1e-9;

    // Columns may pay only together, so so many more are added than pay.
    private const int Overshoot = 6;
    private const int MostColumns = 30;
    private const int MovesForColumn = 4;

    // Where no swap comes within this of the best set's cost, only so many of the likeliest columns are forced into it.
    private const double ClearLead = 50;
    private const int Likeliest = 5;

    private readonly int target = prices.Length;
    private readonly double[] sizes = [.. Enumerable.Range(0, gram.Rows).Select(column => gram[column, column])];
    private readonly bool[] isIn = new bool[prices.Length];
    private double spent;
    private int size;

    /// <summary>The squares that the noise leaves, if that is known. The count is then what a misfit beyond them is worth.</summary>
    public double? NoiseSquares { get; init; }

    public int MostChosen { get; init; } = count / 3;

    public int[] Chosen => [.. Enumerable.Range(0, target).Where(column => isIn[column])];

    public double Squares => Math.Max(gram[target, target], 1e-14 * sizes[target]);

    /// <summary>−2 ln probability, up to a constant.</summary>
    public double Cost => MisfitCost(Squares, count, NoiseSquares) + spent;

    /// <summary>−2 ln likelihood of what a fit leaves, up to a constant.</summary>
    public static double MisfitCost(double squares, int count, double? noise) =>
        noise is not { } known ? count * Math.Log(squares)
        : squares > known ? count * double.LogP1((squares - known) / count)
        : squares - known;

    public double Coefficient(int column) => gram[column, target];

    /// <summary>Of two chosen columns' coefficients, for noise of unit size.</summary>
    public double Covariance(int first, int second) => -gram[first, second];

    /// <summary>How the cost would change if the column entered or left.</summary>
    public double Change(int column)
    {
        if (!isIn[column] && !(gram[column, column] > Dependent * sizes[column]))
        {
            return double.PositiveInfinity;
        }

        var after = Math.Max(
            gram[target, target] - (gram[column, target] * gram[column, target] / gram[column, column]),
            1e-14 * sizes[target]
        );
        return MisfitCost(after, count, NoiseSquares)
            - MisfitCost(Squares, count, NoiseSquares)
            + (isIn[column] ? -prices[column] : prices[column]);
    }

    /// <summary>Goes to the best set that is found from nothing, and from a known one.</summary>
    /// <param name="known">A start.</param>
    /// <param name="isThorough">Whether to go on with forced columns and swaps.</param>
    public void Search(int[] known, bool isThorough = true)
    {
        var best = (Cost, Set: Chosen);
        void Note() => best = Cost < best.Cost ? (Cost, Chosen) : best;
        foreach (var start in new[] { [], known })
        {
            Take(start);
            Note();
            for (
                var idle = 0;
                idle < Overshoot && size < Math.Min(MostColumns, MostChosen) && Cheapest(false) is { } column;

            )
            {
                idle = Change(column) < 0 ? 0 : idle + 1;
                Toggle(column);
                Note();
            }

            while (Cheapest(true) is { } column)
            {
                Toggle(column);
                Note();
            }
        }

        Take(best.Set);
        if (!isThorough)
        {
            return;
        }

        // Several columns may together stand in for a likelier one, which no single move would show.
        var isClear = Swaps().Min(swap => swap.Change) > ClearLead;
        foreach (
            var column in Enumerable
                .Range(0, target)
                .OrderBy(own => prices[own])
                .Take(isClear ? Likeliest : target)
                .Except(best.Set)
        )
        {
            Take([.. best.Set, column]);
            while (Cheapest(true, column) is { } other)
            {
                Toggle(other);
                Note();
            }
        }

        Take(best.Set);

        // Among nearly dependent columns, rounding can make a move and its reverse both seem to pay.
        var moves = MovesForColumn * target;
        while (moves-- > 0 && Swaps().MinBy(swap => swap.Change) is { Change: < -1e-6 } better)
        {
            Toggle(better.Out);
            Toggle(better.In);
            while (
                moves-- > 0
                && new[] { Cheapest(true), Cheapest(false) }.FirstOrDefault(own =>
                    own is { } column && Change(column) < -1e-6
                )
                    is { } move
            )
            {
                Toggle(move);
            }
        }
    }

    /// <summary>By how much the cheapest single move would raise the cost. One that spells the same function is no move.</summary>
    public double Lead()
    {
        var moves = Enumerable.Range(0, target).Select(Change).ToList();
        foreach (var (leaving, entering, change) in Swaps())
        {
            var isRespelt = Math.Abs(change - prices[entering] + prices[leaving]) < 1e-3;
            moves.Add(isRespelt ? double.PositiveInfinity : change);
        }

        return moves.Min();
    }

    /// <summary>For each chosen column, the best other in its place, and how the cost would change.</summary>
    public List<(int Out, int In, double Change)> Swaps()
    {
        var swaps = new List<(int, int, double)>();
        foreach (var column in Chosen)
        {
            var leaving = Change(column);
            Toggle(column);
            if (Cheapest(false, column) is { } other)
            {
                swaps.Add((column, other, leaving + Change(other)));
            }

            Toggle(column);
        }

        return swaps.Count > 0 ? swaps : [(0, 0, double.PositiveInfinity)];
    }

    /// <summary>The column that is cheapest to take out, or to put in.</summary>
    public int? Cheapest(bool isChosen, int but = -1)
    {
        (int? Column, double Change) least = (null, double.PositiveInfinity);
        for (var column = 0; column < target; column++)
        {
            least =
                isIn[column] == isChosen && column != but && Change(column) is var change && change < least.Change
                    ? (column, change)
                    : least;
        }

        return least.Column;
    }

    private void Take(int[] set)
    {
        foreach (var column in Chosen.Except(set).Concat(set.Except(Chosen)).ToArray())
        {
            if (double.IsFinite(Change(column)))
            {
                Toggle(column);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Toggle(int column)
    {
        var pivot = gram[column, column];
        var own = gram.Row(column).ToArray();
        var sign = isIn[column] ? -1 : 1;
        for (var row = 0; row <= target; row++)
        {
            ShortRows.AddScaled(gram.Values, row * gram.Columns, -own[row] / pivot, own, 0, own.Length);
        }

        for (var other = 0; other <= target; other++)
        {
            gram[other, column] = gram[column, other] = sign * own[other] / pivot;
        }

        gram[column, column] = -1 / pivot;
        isIn[column] = !isIn[column];
        spent += sign * prices[column];
        size += sign;
    }
}
