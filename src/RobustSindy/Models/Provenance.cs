using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;

namespace RobustSindy.Models;

/// <summary>Where a model came from, so that a later fit can continue from it and other models can be weighed against it.</summary>
/// <param name="Knowledge">What was typed.</param>
/// <param name="LogEvidence">Of its data, where that is known.</param>
/// <param name="Data">Then, a fingerprint of those data.</param>
internal sealed record Provenance(Knowledge Knowledge, double? LogEvidence, string? Data)
{
    // So many rows of each run tell recordings apart, and cost nothing in a long one.
    private const int SampledRows = 64;

    /// <summary>The lists of a <see cref="Knowledge"/>, by their flags' names.</summary>
    public static readonly (
        string Name,
        Func<Knowledge, IReadOnlyList<string>> Of,
        Func<Knowledge, string[], Knowledge> With
    )[] Lists =
    [
        ("terms", own => own.Terms, (own, list) => own with { Terms = list }),
        ("require", own => own.Required, (own, list) => own with { Required = list }),
        ("forbid", own => own.Forbidden, (own, list) => own with { Forbidden = list }),
        ("constraint", own => own.Constraints, (own, list) => own with { Constraints = list }),
        ("conserve", own => own.Conserved, (own, list) => own with { Conserved = list }),
        ("constants", own => own.Constants, (own, list) => own with { Constants = list }),
        ("observe", own => own.Observed, (own, list) => own with { Observed = list }),
        ("initial", own => own.Initial, (own, list) => own with { Initial = list }),
        ("event", own => own.Events, (own, list) => own with { Events = list }),
        ("perRun", own => own.PerRun, (own, list) => own with { PerRun = list }),
        ("derive", own => own.Derived, (own, list) => own with { Derived = list }),
        ("noise", own => own.Noise, (own, list) => own with { Noise = list }),
    ];

    /// <summary>How many rows were fitted, which tells how well a decoder is known.</summary>
    public double? Rows { get; init; }

    public static string FingerprintOf(Recording recording)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var run in recording.Runs)
        {
            foreach (var row in Denoising.Timeline.Indices(run.RowCount, SampledRows))
            {
                double[] values = [run.RowCount, .. run.Read(row, 1).Values.Where(double.IsFinite)];
                hash.AppendData(MemoryMarshal.AsBytes(values.AsSpan()));
            }
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash(), 0, 8);
    }

    public static Provenance Read(JsonPart part) =>
        new(
            Lists.Aggregate(
                new Knowledge { Equations = part.Optional("equations")?.Text },
                (own, list) => list.With(own, part.Optional(list.Name)?.Items(item => item.Text) ?? [])
            ),
            part.Optional("logEvidence")?.Number,
            part.Optional("data")?.Text
        )
        {
            Rows = part.Optional("rows")?.Positive,
        };

    public void Write(Utf8JsonWriter json)
    {
        json.WriteString("equations", Knowledge.Equations);
        foreach (var list in Lists.Where(list => list.Of(Knowledge).Count > 0))
        {
            json.Strings(list.Name, list.Of(Knowledge));
        }

        json.Number("logEvidence", LogEvidence);
        json.WriteString("data", Data);
        if (Rows is not null)
        {
            json.Number("rows", Rows);
        }
    }
}
