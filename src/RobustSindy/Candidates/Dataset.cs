using RobustSindy.Data;
using RobustSindy.Results;

namespace RobustSindy.Candidates;

/// <summary>A recording, with whatever the candidates that are fitted to it have worked out and can share.</summary>
internal sealed class Dataset
{
    private readonly Dictionary<Type, object> shared = [];

    public Dataset(FitJob job)
    {
        Job = job;
        Whole = this;
    }

    public FitJob Job { get; }

    public Recording Recording => Job.Recording;

    /// <summary>The data that these are the pieces of, or these themselves.</summary>
    public Dataset Whole { get; private init; }

    /// <summary>The one thing of its type that is made from these data.</summary>
    public T Shared<T>(Func<Dataset, T> make)
        where T : class
    {
        if (!shared.TryGetValue(typeof(T), out var known))
        {
            known = make(this);
            shared[typeof(T)] = known;
        }

        return (T)known;
    }

    /// <summary>The data with each piece between breaks as a run, and without the rows at rest.</summary>
    public Dataset Parted(IReadOnlyList<Break> breaks) =>
        new(Job with { Recording = Recording.With([.. Pieces(breaks)]) }) { Whole = this };

    private IEnumerable<Run> Pieces(IReadOnlyList<Break> breaks)
    {
        foreach (var (index, run) in Recording.Runs.Index())
        {
            var own = breaks.Where(one => one.Run == index).ToArray();
            int[] end = own is [.., { Kind: BreakKind.Rest }] ? [] : [run.RowCount];
            int[] edges = [0, .. own.Select(one => one.Row), .. end];
            foreach (var (first, next) in edges.Zip(edges.Skip(1)))
            {
                yield return run.Slice(first, next - first);
            }
        }
    }
}
