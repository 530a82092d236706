using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using RobustSindy.Candidates;

namespace RobustSindy.Recipes;

/// <summary>A hash of all that decides the result of the paper's recipe. The threads are no part of it.</summary>
internal static class PaperFingerprint
{
    // It rises whenever the unknowns are laid out anew, so that an older checkpoint is refused and not misread.
    private const int Layout = 2;

    public static string Of(FitJob job)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        void Add(double[] values) => hash.AppendData(MemoryMarshal.AsBytes(values.AsSpan()));
        hash.AppendData(Encoding.UTF8.GetBytes(Settings(job)));
        foreach (var run in job.Recording.Runs)
        {
            Add(run.Times);
            Array.ForEach(run.Forcing.Inputs, input => Add(input.Values));
            foreach (var (first, count) in run.Blocks())
            {
                Add(run.Read(first, count).Values);
            }
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

    private static string Settings(FitJob job)
    {
        var options = job.Options;
        var settings = options.Autoencoder;
        var lists = (settings.InitialCoefficients ?? [])
            .Concat(settings.CoefficientMask ?? [])
            .Select(row => string.Join(',', row));
        return string.Join(
            '|',
            [
                Layout,
                settings with
                {
                    Widths = [],
                    InitialCoefficients = null,
                    CoefficientMask = null,
                },
                string.Join(',', settings.Widths),
                .. lists,
                options.NoiseNetwork,
                options.Latent,
                options.Order,
                options.Degree,
                options.Trig,
                options.NormalForm,
                string.Join(',', job.Recording.Settings.Values),
                options.Seed,
                options.Restarts,
                System.Numerics.Vector<float>.Count,
            ]
        );
    }
}
