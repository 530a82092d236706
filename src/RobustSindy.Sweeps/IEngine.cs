namespace RobustSindy.Sweeps;

/// <summary>Runs jobs, each in a process of its own, so that no crash of one can harm the others.</summary>
internal interface IEngine
{
    /// <summary>Returns when each job has ended. If it is stopped, it stops its jobs too.</summary>
    /// <param name="jobs">Their orders are written.</param>
    /// <param name="ended">
    /// Hears once of each job, with null if it has its result. Calls may come from several threads.
    /// </param>
    /// <param name="cancellation">Set by Ctrl-C.</param>
    void Run(IReadOnlyList<Job> jobs, Action<Job, Failure?> ended, CancellationToken cancellation);
}
