using RobustSindy.Training;

namespace RobustSindy.Results;

/// <summary>The losses on the way to a trained model.</summary>
internal sealed record TrainingHistory(IReadOnlyList<double> NoiseNetwork, IReadOnlyList<EpochRecord> Epochs);
