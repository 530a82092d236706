using RobustSindy.Data;
using RobustSindy.Equations;
using RobustSindy.Numerics;

namespace RobustSindy;

/// <summary>Measurements of the same channels along one or more trajectories. NaN is a missing value.</summary>
public sealed class Recording
{
    internal Recording(IReadOnlyList<Run> runs, IReadOnlyList<string> channels)
    {
        Runs = runs;
        Channels = channels;
    }

    /// <summary>The channels' names as the data give them, or <c>x1</c>, <c>x2</c>, … where they give none.</summary>
    public IReadOnlyList<string> Channels { get; }

    /// <summary>The number of rows of all trajectories together.</summary>
    public long RowCount => Runs.Sum(run => (long)run.RowCount);

    /// <summary>What the reader took for granted, such as which column is the time.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>
    /// The names of the control parameters that its trajectories were recorded at, as equations spell them.
    /// </summary>
    public IReadOnlyList<string> Parameters => Drivers.Parameters;

    /// <summary>Those of the notes that tell of something wrong with the data.</summary>
    internal IReadOnlyList<string> Warnings { get; init; } = [];

    internal IReadOnlyList<Run> Runs { get; }

    internal DriverNames Drivers { get; init; } = DriverNames.None;

    internal InputRule[] InputRules => Array.ConvertAll(Runs[0].Forcing.Inputs, input => input.Rule);

    internal Forcing[] Forcings => [.. Runs.Select(run => run.Forcing)];

    /// <summary>The parameters' values, one row for each run.</summary>
    internal Matrix Settings => new(Runs.Count, Parameters.Count, [.. Runs.SelectMany(run => run.Forcing.Parameters)]);

    /// <summary>The name of the time column, or null where the times came from a step.</summary>
    internal string? TimeName { get; init; }

    /// <summary>
    /// False where neither the data nor the caller gave times, and rows were taken to be one unit apart.
    /// </summary>
    internal bool HasTimes { get; init; } = true;

    internal bool HasNames { get; init; }

    internal bool HasReplicates => Runs.Any(run => run.HasReplicates);

    internal string Source => Runs[0].Table.Source;

    internal IReadOnlyList<int>? FrameShape => Runs[0].Table.FrameShape;

    /// <summary>Reads a text table, or a NumPy or MATLAB file. <c>FILE:NAME</c> picks an array inside it.</summary>
    /// <exception cref="InputException">The file cannot be read as a recording.</exception>
    public static Recording Load(string path, ReadOptions? options = null) => LoadAll([path], options);

    /// <summary>Reads the trajectories of several files, which have the same channels.</summary>
    /// <exception cref="InputException">
    /// A file cannot be read as a recording, or the files have different columns.
    /// </exception>
    public static Recording LoadAll(IReadOnlyList<string> paths, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        var chosen = options ?? new ReadOptions();
        return Of([.. paths.SelectMany(path => TableFiles.Open(path, chosen))], chosen);
    }

    /// <summary>
    /// One trajectory from a copy of <paramref name="values"/>, whose rows are <paramref name="step"/> apart in time.
    /// </summary>
    /// <exception cref="InputException">The values, the step or the names cannot be used.</exception>
    public static Recording FromArray(double[,] values, double step, IReadOnlyList<string>? channels = null)
    {
        ArgumentNullException.ThrowIfNull(values);
        return FromSamples(values, TimeColumn.Even(values.GetLength(0), step), channels);
    }

    /// <summary>
    /// One trajectory from a copy of <paramref name="values"/>, with one row for each of the rising
    /// <paramref name="times"/>.
    /// </summary>
    /// <exception cref="InputException">The values, the times or the names cannot be used.</exception>
    public static Recording FromSamples(
        double[,] values,
        IReadOnlyList<double> times,
        IReadOnlyList<string>? channels = null
    )
    {
        ArgumentNullException.ThrowIfNull(values);
        ArgumentNullException.ThrowIfNull(times);
        var rows = Matrix.FromArray(values);
        if (
            times.Count != rows.Rows
            || (channels is not null && channels.Count != rows.Columns)
            || rows.Values.Length == 0
        )
        {
            throw new InputException(
                $"an array of {rows.Rows} × {rows.Columns} must not be empty, and needs one time for each row and one name for each column"
            );
        }

        var run = Run.Of("the array", rows, [.. times], channels is null ? null : [.. channels]);
        TimeColumn.CheckRising(run.Table, run.Times, row => row);
        TableSelection.CheckFinite(run);
        return new([run], channels is null ? Identifiers.Numbered("x", rows.Columns) : [.. channels])
        {
            HasNames = channels is not null,
        };
    }

    /// <summary>The trajectories of all the <paramref name="parts"/>. Named channels may come in any order.</summary>
    /// <exception cref="InputException">The parts have different channels.</exception>
    public static Recording Join(IReadOnlyList<Recording> parts)
    {
        ArgumentNullException.ThrowIfNull(parts);
        var first = parts.Count > 0 ? parts[0] : throw new InputException("there are no data; give at least one file");
        if (parts.FirstOrDefault(part => part.HasTimes != first.HasTimes) is { } odd)
        {
            throw new InputException(
                $"{odd.Source}: only one of this and {first.Source} has a time column; give --time or --dt"
            );
        }

        if (parts.FirstOrDefault(part => !part.Drivers.All.SequenceEqual(first.Drivers.All)) is { } other)
        {
            throw new InputException(
                $"{other.Source}: its parameters and inputs ({Listing.Of(other.Drivers.All)}) are not those of {first.Source} ({Listing.Of(first.Drivers.All)})"
            );
        }

        var named = parts.FirstOrDefault(part => part.HasNames) ?? first;
        return new(
            [.. parts.SelectMany(part => part.InOrderOf(named.Channels, named.HasNames, named.Source))],
            named.Channels
        )
        {
            Notes = [.. parts.SelectMany(part => part.Notes).Distinct()],
            Warnings = [.. parts.SelectMany(part => part.Warnings).Distinct()],
            TimeName = first.TimeName,
            HasTimes = first.HasTimes,
            HasNames = named.HasNames,
            Drivers = first.Drivers,
        };
    }

    /// <summary>The same trajectories, recorded at these settings of control parameters.</summary>
    /// <param name="names">Of the parameters.</param>
    /// <param name="values">One column for each parameter, and one row for each trajectory or one row for all.</param>
    /// <exception cref="InputException">The table has another shape, or a value that is not finite.</exception>
    public Recording WithParameters(IReadOnlyList<string> names, double[,] values)
    {
        ArgumentNullException.ThrowIfNull(names);
        ArgumentNullException.ThrowIfNull(values);
        var table = Matrix.FromArray(values);
        Limits.Check(
            table.Columns != names.Count
                ? $"there are {Listing.Count(names.Count, "name")} for {Listing.Count(table.Columns, "parameter")}"
                : null,
            table.Rows != Runs.Count && table.Rows != 1
                ? $"the parameters have {Listing.Count(table.Rows, "row")}, but the data have {Listing.Count(Runs.Count, "run")}"
                : null,
            Vectors.AllFinite(table.Values) ? null : "every run needs a finite value of each parameter"
        );

        // A parameter may be named like a channel, an input or a hidden coordinate, and then gives way.
        string[] taken = [.. Channels, .. Drivers.Inputs, .. Identifiers.Numbered("z", Limits.MostCoordinates)];
        var drivers = Drivers with { Parameters = Identifiers.For([.. taken, .. names])[taken.Length..] };
        return With(
            [.. Runs.Select((run, index) => run.Under(run.Forcing.With(table.Row(index % table.Rows).ToArray())))],
            drivers
        );
    }

    /// <summary>
    /// The same trajectories, with these columns as measured inputs that drive them, and no longer as channels.
    /// </summary>
    /// <param name="columns">Each a name, or a number counted from 1 among all columns of the file.</param>
    /// <exception cref="InputException">There is no such column, it has no numbers, or no channel is left.</exception>
    public Recording WithInputs(IReadOnlyList<string> columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return InputColumns.Split(this, columns);
    }

    /// <summary>The same trajectories, with these columns as control parameters, and no longer as channels.</summary>
    /// <param name="columns">Each a name, or a number counted from 1 among all columns of the file.</param>
    /// <exception cref="InputException">There is no such column, or it changes within a trajectory.</exception>
    public Recording WithParameterColumns(IReadOnlyList<string> columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return ParameterColumns.Split(this, columns);
    }

    internal Recording WithChannels(int[] kept) =>
        With([.. Runs.Select(run => run.Pick(kept))], channels: Array.ConvertAll(kept, channel => Channels[channel]));

    /// <summary>Without the channels that are these columns of the first table.</summary>
    internal Recording WithoutColumns(int[] columns)
    {
        int[] kept =
        [
            .. Enumerable.Range(0, Channels.Count).Where(channel => !columns.Contains(Runs[0].Columns[channel])),
        ];
        return kept.Length == Channels.Count ? this
            : kept.Length > 0 ? WithChannels(kept)
            : throw new InputException($"{Source}: no channel is left beside the columns that describe the others");
    }

    internal Recording Ruled(IReadOnlyList<InputRule> rules) =>
        rules.Count == 0 ? this : With([.. Runs.Select(run => run.Under(run.Forcing.Ruled(rules)))]);

    internal static Recording Of(IReadOnlyList<Table> tables, ReadOptions options)
    {
        var all = Join([.. tables.Select(table => TableSelection.Select(table, options))]);
        return options.Runs is { } list
            ? all.With([.. Ranges.List(list, all.Runs.Count, "run", all.Source).Select(run => all.Runs[run])])
            : all;
    }

    /// <summary>
    /// The runs, with their channels matched to those that <paramref name="owner"/> has: by name where both have names.
    /// </summary>
    internal IReadOnlyList<Run> InOrderOf(IReadOnlyList<string> channels, bool named, string owner)
    {
        if (channels.Count != Channels.Count)
        {
            throw new InputException(
                $"{Source}: it has {Listing.Count(Channels.Count, "channel")} ({Listing.Of(Channels)}), but {owner} has {channels.Count} ({Listing.Of(channels)})"
            );
        }

        if (!named || !HasNames || channels.SequenceEqual(Channels, StringComparer.OrdinalIgnoreCase))
        {
            return Runs;
        }

        var places = channels
            .Select(name =>
                Channels.ToList().FindIndex(own => string.Equals(own, name, StringComparison.OrdinalIgnoreCase))
            )
            .ToArray();
        return places.Contains(-1) || places.Distinct().Count() < places.Length
            ? throw new InputException(
                $"{Source}: its columns ({Listing.Of(Channels)}) are not those of {owner} ({Listing.Of(channels)})"
            )
            : [.. Runs.Select(run => run.Pick(places))];
    }

    internal InputException NeverChanges() =>
        new($"{Source}: no channel ever changes, so there is no motion to explain");

    internal Recording With(
        IReadOnlyList<Run> runs,
        DriverNames? drivers = null,
        IReadOnlyList<string>? channels = null
    ) =>
        new(runs, channels ?? Channels)
        {
            Notes = Notes,
            Warnings = Warnings,
            TimeName = TimeName,
            HasTimes = HasTimes,
            HasNames = HasNames,
            Drivers = drivers ?? Drivers,
        };
}
