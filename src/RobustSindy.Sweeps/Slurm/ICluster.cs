namespace RobustSindy.Sweeps.Slurm;

/// <summary>
/// What a sweep asks of Slurm. Arrays go by their job names, which are known before they are submitted.
/// </summary>
/// <remarks>A refusal is an <see cref="IOException"/> with Slurm's own words.</remarks>
internal interface ICluster
{
    /// <summary>The most tasks that one array may have.</summary>
    int LargestArray(CancellationToken cancellation);

    void Submit(JobArray array, CancellationToken cancellation);

    /// <summary>The tasks that the controller still remembers.</summary>
    IReadOnlyList<QueuedTask> Tasks(IEnumerable<string> arrays, CancellationToken cancellation);

    void Cancel(string array);
}
