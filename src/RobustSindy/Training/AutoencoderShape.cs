using System.Numerics;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// An encoder, a decoder, the coefficients of a library and any parameter encoder, one after the other in a flat
/// vector.
/// </summary>
internal sealed unsafe class AutoencoderShape<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public AutoencoderShape(
        int channels,
        int coordinates,
        TermLibrary library,
        AutoencoderSettings settings,
        ParameterEncoder? controls = null
    )
    {
        Controls = controls;
        int[] widths = [channels, .. settings.Activation == Activation.Linear ? [] : settings.Widths, coordinates];
        Encoder = new(widths, settings.Activation);
        Decoder = new([.. Enumerable.Reverse(widths)], settings.Activation, Encoder.End);
        Library = library;
    }

    public Mlp<T> Encoder { get; }

    public Mlp<T> Decoder { get; }

    public TermLibrary Library { get; }

    public ParameterEncoder? Controls { get; }

    public int Coordinates => Decoder.Widths[0];

    /// <summary>The coefficients follow the networks, in the order of a field's coefficients.</summary>
    public int FirstCoefficient => Decoder.End;

    public int CoefficientCount => Coordinates * Library.Count;

    public int FirstControl => FirstCoefficient + CoefficientCount;

    public int Count => FirstCoefficient + Lanes<T>.Padded(CoefficientCount + (Controls?.Count ?? 0));

    public Strided<T> Coefficients(T* parameters) => new(parameters + FirstCoefficient, Library.Count);
}
