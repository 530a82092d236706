using System.Numerics;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>An encoder, a decoder, the coefficients of a library and any parameter encoder, one after the other in a flat vector.</summary>
internal sealed unsafe class AutoencoderShape<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public AutoencoderShape(int channels, int coordinates, TermLibrary library, AutoencoderSettings settings, ParameterEncoder? knobs = null)
    {
        Knobs = knobs;
        int[] widths = [channels, .. settings.Activation == Activation.Linear ? [] : settings.Widths, coordinates];
        Encoder = new(widths, settings.Activation);
        (Decoder, Library) = (new([.. Enumerable.Reverse(widths)], settings.Activation, Encoder.End), library);
    }

    public Mlp<T> Encoder { get; }

    public Mlp<T> Decoder { get; }

    public TermLibrary Library { get; }

    public ParameterEncoder? Knobs { get; }

    public int Coordinates => Decoder.Widths[0];

    /// <summary>The coefficients follow the networks, in the order of a field's slots.</summary>
    public int FirstCoefficient => Decoder.End;

    public int SlotCount => Coordinates * Library.Count;

    public int FirstKnob => FirstCoefficient + SlotCount;

    public int Count => FirstCoefficient + Lanes<T>.Padded(SlotCount + (Knobs?.Count ?? 0));

    public Strided<T> Coefficients(T* parameters) => new(parameters + FirstCoefficient, Library.Count);
}
