namespace RobustSindy.Sweeps;

/// <summary>A job with either what it found or why it failed.</summary>
internal sealed record JobResult(Job Job, Choice[] Point, Findings? Findings, Failure? Failure)
{
    public static JobResult Of(Job job, Choice[] point, Failure? failure)
    {
        try
        {
            return new(job, point, failure is null ? JsonFile.Read(job.SummaryPath, Findings.Of) : null, failure);
        }
        catch (InputException problem)
        {
            return new(job, point, null, new($"{problem.Message}; delete it to have the job run again"));
        }
    }

    public string ChoiceOf(string key) => Array.Find(Point, choice => choice.Key == key)?.Text ?? "";
}
