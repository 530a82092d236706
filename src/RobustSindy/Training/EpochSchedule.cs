using RobustSindy.Data;

namespace RobustSindy.Training;

/// <summary>When an autoencoder's terms are cut, when its refinement begins, and when it has converged.</summary>
/// <param name="settings">The budgets.</param>
/// <param name="batches">In one epoch.</param>
internal sealed class EpochSchedule(AutoencoderSettings settings, int batches)
{
    // Three times the memory of Adam's second moment, over which its spikes come and go.
    private const int WindowSteps = 3_000;

    // A window that lowers the least loss by less than this share moves the errors by under 2.5 %.
    private const double LeastGain = 0.05;

    private readonly int window = (WindowSteps + batches - 1) / batches;
    private readonly List<double> costs = [];
    private int sparseEpochs = settings.Epochs;
    private int lastChange;
    private bool lastMoved;

    /// <summary>How many epochs there are in all, as far as is known yet.</summary>
    public int Epochs { get; private set; } = settings.Epochs + settings.RefinementEpochs;

    /// <summary>Whether the L1 penalty holds in this epoch.</summary>
    public bool IsSparse(int epoch) => epoch < sparseEpochs;

    /// <summary>
    /// Whether the coefficients stay as the affine step set them. Left free, they would give way to the encoder's
    /// curvature and to the L1 penalty sooner than the networks straighten.
    /// </summary>
    public bool HoldsCoefficients(int epoch) => lastMoved && IsSparse(epoch);

    public bool EndsRound(int epoch) => epoch > 0 && IsSparse(epoch) && epoch % settings.ThresholdFrequency == 0;

    /// <summary>Whether a whole round is left in which to recover from a change of coordinates.</summary>
    public bool LeavesRound(int epoch) => Epochs - 1 - epoch >= settings.ThresholdFrequency;

    /// <summary>Notes an epoch's loss, and ends a refinement that has converged.</summary>
    public void Note(int epoch, double cost)
    {
        costs.Add(cost);
        if (settings.StopEarly && !IsSparse(epoch) && HasLevelled(since: sparseEpochs))
        {
            Epochs = epoch + 1;
        }
    }

    /// <summary>Notes the end of a round, and begins the refinement once the terms have settled.</summary>
    /// <param name="epoch">The round's last.</param>
    /// <param name="sameTerms">Whether it ends with as many terms as it began with.</param>
    /// <param name="moved">Whether the affine step chose them, afresh from the whole library.</param>
    public void NoteRound(int epoch, bool sameTerms, bool moved)
    {
        var settled = sameTerms && (moved ? lastChange > 0 : HasLevelled(since: lastChange));
        lastChange = moved || !sameTerms ? epoch + 1 : lastChange;
        lastMoved = moved;
        if (settings.StopEarly && settled)
        {
            var recovery = moved ? Math.Max(0, settings.ThresholdFrequency - settings.RefinementEpochs) : 0;
            sparseEpochs = epoch + 1 + recovery;
            Epochs = sparseEpochs + settings.RefinementEpochs;
        }
    }

    public void Record(Checkpoint checkpoint, string name) =>
        checkpoint.Set($"{name} schedule", [sparseEpochs, Epochs, lastChange, lastMoved ? 1 : 0, .. costs]);

    public void Restore(Checkpoint checkpoint, string name)
    {
        if (checkpoint[$"{name} schedule"]?.Values is [var sparse, var epochs, var changed, var moved, .. var earlier])
        {
            sparseEpochs = (int)sparse;
            Epochs = (int)epochs;
            lastChange = (int)changed;
            lastMoved = moved != 0;
            costs.AddRange(earlier);
        }
    }

    // The least loss of a window is its level, since Adam's spikes only raise the others.
    private bool HasLevelled(int since)
    {
        var first = costs.Count - (2 * window);
        return first >= since
            && costs.GetRange(first + window, window).Min() > (1 - LeastGain) * costs.GetRange(first, window).Min();
    }
}
