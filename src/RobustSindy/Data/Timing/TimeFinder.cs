namespace RobustSindy.Data.Timing;

/// <summary>Finds which of a table's columns give the time.</summary>
/// <param name="table">Without empty rows.</param>
/// <param name="runs">The rows of each run.</param>
internal sealed class TimeFinder(Table table, int[][] runs)
{
    // A time column with a mistake in it is still evenly spaced in this share of its steps.
    private const double NearlyEven = 0.8;

    private static readonly string[] CounterNames =
    [
        "",
        .. "index idx unnamed row id no nr sample frame step".Split(' '),
    ];

    private readonly Dictionary<int, double[]> read = [];

    /// <summary>The column that the user names, with those that complete it. Several names are joined.</summary>
    public TimeAxis Named(string choice, IReadOnlyList<int> others)
    {
        var columns = Ranges.Columns(choice, table);
        if (columns is not [var column])
        {
            return new Calendar(table, columns).Joined() is { } parts && parts.Columns.Length == columns.Length
                ? parts
                : throw table.Error($"'{choice}' picks several columns, which are not the parts of a date");
        }

        if (table.KindOf(column) is ColumnKind.Label or ColumnKind.Empty)
        {
            throw table.Error($"{table.Describe(column)} holds no times");
        }

        var isEnough = table.KindOf(column) != ColumnKind.Clock && IsSorted(column);
        var joined = isEnough ? null : new Calendar(table, [.. others.Union(columns).Order()]).Joined();
        return joined?.Columns.Contains(column) == true ? joined : Alone(column);
    }

    /// <summary>The time among the columns that a kind or a name marks as one, or null.</summary>
    /// <remarks>One that is out of order is returned too, so that its fault is reported and not read past.</remarks>
    public TimeAxis? Marked(IReadOnlyList<int> columns)
    {
        int? First(Func<int, bool> test) => columns.Where(test).Cast<int?>().FirstOrDefault();
        var joined = new Calendar(table, columns).Joined();
        var sorted =
            First(column => IsCertain(column) && StepsOf(column).AllRise)
            ?? First(column => IsCertain(column) && StepsOf(column).AllFall);
        if (joined is not null && (sorted is null || joined.Columns.Contains(sorted.Value)))
        {
            return joined;
        }

        var named = First(column => table.KindOf(column) == ColumnKind.Number && IsCertain(column));
        var found =
            sorted
            ?? (named is null ? First(column => IsLikely(column) && StepsOf(column).AllRise) : null)
            ?? First(column => table.KindOf(column) == ColumnKind.Clock)
            ?? First(column => table.KindOf(column) == ColumnKind.Date)
            ?? named
            ?? First(column => IsLikely(column) && IsEven(column, direction: -1));
        return found is { } time ? Alone(time) : null;
    }

    /// <summary>
    /// A time that only its behaviour gives away: an index, a rising first column, or one of several runs.
    /// </summary>
    public TimeAxis? Unmarked(IReadOnlyList<int> columns, IReadOnlyList<int> allUnclaimed)
    {
        if (table.IndexColumn is { } index && columns.Contains(index) && IsSorted(index))
        {
            return Alone(index);
        }

        var numbers = allUnclaimed.Where(column => table.KindOf(column) == ColumnKind.Number).ToArray();
        if (table.FrameShape is null && numbers is [var first, _, ..] && columns.Contains(first) && RunsLikeTime(first))
        {
            return Alone(first);
        }

        bool IsNewestFirst(int column) => StepsOf(column).AllFall && !TimeNames.IsCountdown(table.Describe(column));
        var likely = columns.Where(column =>
            IsLikely(column) && (StepsOf(column).RiseInStretches || IsNewestFirst(column))
        );
        return likely.Take(1).ToArray() is [var time] ? Alone(time) : null;
    }

    /// <summary>Whether a column that was asked for as a signal is named like a time and behaves like one.</summary>
    public bool IsTimeThoughChosen(int column) =>
        IsCertain(column)
        && (
            table.KindOf(column) != ColumnKind.Number
            || StepsOf(column).AllRise
            || IsEven(column, 1)
            || IsEven(column, -1)
        );

    /// <summary>The column that only counts the rows, as pandas and R write one, or null.</summary>
    public int? Counter()
    {
        if (table.ColumnCount < 2 || table.FrameShape is not null)
        {
            return null;
        }

        // Without a header, a count is an index only where a time follows it.
        var column = table.IndexColumn ?? 0;
        var name = table.Names?[column];
        var isPlausible = name is null
            ? table.ColumnCount > 2 && Steps.EvenShare(table, 1) == 1
            : CounterNames.Contains(TimeNames.Words(name).FirstOrDefault() ?? "");
        if (!isPlausible || table.KindOf(column) != ColumnKind.Number || !Values(column).All(double.IsInteger))
        {
            return null;
        }

        var values = Values(column);
        var steps = values.Zip(values.Skip(1), (earlier, later) => later - earlier);
        if (steps.All(step => step == 1) || (name is not null && steps.All(step => step == -1)))
        {
            return column;
        }

        // A frame that was filtered or sorted keeps its rows' old numbers. An index that strides evenly is a time.
        var isStriding = table.IndexColumn is not null && (IsEven(column, 1, share: 1) || IsEven(column, -1, share: 1));
        return name is "" && !isStriding && values.Distinct().Count() == values.Length ? column : null;
    }

    private double[] Values(int column) =>
        read.TryGetValue(column, out var values) ? values : read[column] = table.Column(column, table.RowCount);

    private Steps StepsOf(int column) => Steps.Of(Values(column), runs);

    private TimeAxis Alone(int column) => TimeAxis.Of(table, column, Values(column));

    private bool IsSorted(int column) =>
        table.KindOf(column) != ColumnKind.Label && StepsOf(column) is { AllRise: true } or { AllFall: true };

    private bool IsEven(int column, int direction, double share = NearlyEven) =>
        Steps.EvenShare(table, column, direction) >= share;

    private bool IsCertain(int column) =>
        table.KindOf(column) switch
        {
            ColumnKind.Number => table.Names is { } names && TimeNames.IsCertain(names[column]),
            ColumnKind.Date or ColumnKind.Clock => true,
            ColumnKind.Duration => TimeNames.IsCertain(table.Names?[column] ?? "") || IsSorted(column),
            _ => false,
        };

    private bool IsLikely(int column) =>
        table.KindOf(column) == ColumnKind.Duration
        || (table.KindOf(column) == ColumnKind.Number && table.Names is { } names && TimeNames.IsLikely(names[column]));

    private bool RunsLikeTime(int column)
    {
        // A signal may decay, but hardly in even steps. One that grows in every run starts from different values.
        var isUnnamed = table.Names?[column] is null or "";
        return IsEven(column, 1)
            || (isUnnamed && IsEven(column, -1, share: 1) && StepsOf(column).AllFall)
            || (StepsOf(column).AllRise && HasCommonStart(column));
    }

    private bool HasCommonStart(int column)
    {
        var values = Values(column);
        return runs.All(rows => values[rows[0]] == values[0])
            || Steps
                .Of(
                    values,
                    [
                        [.. Enumerable.Range(0, values.Length)],
                    ]
                )
                .AllRise;
    }
}
