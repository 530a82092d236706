using RobustSindy.Candidates;
using RobustSindy.Coordinates;
using RobustSindy.Data;
using RobustSindy.Denoising;
using RobustSindy.Models;
using RobustSindy.Numerics;

namespace RobustSindy.Recipes;

/// <summary>The signal of a recording and its derivative, without equations to show for it.</summary>
/// <param name="Recording">The data.</param>
/// <param name="Rows">From the first row, the count and the derivative, 0 or 1, to those rows in the channels.</param>
/// <param name="Method">What found them, as a phrase.</param>
internal sealed record Denoised(Recording Recording, Func<int, int, int, Matrix> Rows, string Method)
{
    private const string Film = "denoised.mp4";

    public static ResultNames FileNames { get; } =
        new(["denoised.npy", "noise.npy", "derivatives.npy"], ["denoised.csv", "noise.csv", "derivatives.csv"], [Film]);

    public static Denoised Of(FitJob job)
    {
        if (job.Options.Recipe == Recipe.Paper)
        {
            return new(job.Recording, new PaperRecipe(job).Separate().Rows, "the noise network");
        }

        // Equations that leave a misfit would put it into the derivatives. But splines would blur whatever moves across
        // a frame.
        var fit = Processes.ProcessRecipe.Around(job, AutoRecipe.Run);
        if (fit.Model.IsProcess)
        {
            return OfProcess(fit);
        }

        if (
            fit.Model.Verdict == Verdict.Failed
            || (
                job.Recording.FrameShape is null
                && (fit.Model.Noise.ProcessStd is not null || fit.Model.Noise.Misfit.Any(variance => variance > 0))
            )
        )
        {
            return new(
                job.Recording,
                SignalEstimate.Smooth(job.Recording, job.Workers).Rows,
                "smoothing splines, since no short equations explain the data"
            );
        }

        var drivers = Equations.Forcing.Rows(job.Recording.Forcings, fit.Timeline.Times, fit.Timeline.Starts);
        Matrix Rows(int first, int count, int derivative) =>
            fit.States.SliceRows(first, count) is var states && derivative == 0
                ? fit.Model.Decoder.Decode(states)
                : fit
                    .Model.Decoder.Layers.Push(
                        states,
                        fit.Model.Equations.Field.Derivatives(
                                Matrix.Stack([states.Transposed(), drivers.SliceColumns(first, count)])
                            )
                            .Transposed()
                    )
                    .Derivatives;
        return new(job.Recording, Rows, "the equations that the data obey");
    }

    // These have no derivative that a state alone gives, so the change to the next row, over the step, stands for it.
    private static Denoised OfProcess(FitResult fit)
    {
        var steps = fit.Timeline.Steps();
        var changes = Matrix.From(
            fit.States.Rows,
            fit.States.Columns,
            (row, own) => steps[row] > 0 ? (fit.States[row + 1, own] - fit.States[row, own]) / steps[row] : double.NaN
        );
        return new(
            fit.Recording,
            (first, count, derivative) => (derivative == 0 ? fit.States : changes).SliceRows(first, count),
            $"the {(fit.Model.Equations.Kind == DynamicsKind.Delay ? "delay equation" : fit.Model.Equations.Kind.Name())} that the data obey"
        );
    }

    public void Save(string folder, CancellationToken cancellation) =>
        ResultFolder.Replace(
            folder,
            FileNames,
            draft =>
            {
                var starts = Samples.TimesOf(Recording).Starts;
                var tabular = Recording.Runs[0].Table.IsTabular;
                var writer = ChannelLayout.Of(Recording).Writer(Recording.RowCount).Beside(Recording, "t");
                foreach (
                    var (index, name) in FileNames
                        .Index()
                        .Where(file => file.Item == Film ? Recording.Runs[0].Table.IsFilm : tabular || file.Index < 3)
                )
                {
                    var blocks =
                        from run in Recording.Runs.Index()
                        from block in run.Item.Blocks()
                        let rows = Rows(starts[run.Index] + block.First, block.Count, index % 3 == 2 ? 1 : 0)
                        select new RowBlock(
                            index % 3 == 1 ? run.Item.Read(block.First, block.Count).Add(-1, rows) : rows,
                            run.Item.Times.AsMemory(block.First, block.Count),
                            run.Index
                        );
                    writer.Save(Path.Combine(draft, name), blocks, cancellation);
                }
            }
        );
}
