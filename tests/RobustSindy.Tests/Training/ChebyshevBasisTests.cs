using RobustSindy.Numerics;
using RobustSindy.Training;

namespace RobustSindy.Tests.Training;

public sealed class ChebyshevBasisTests
{
    // Tₖ(cos t) = cos kt, over the range 3 ± 2.
    [Fact]
    public void Along_a_cosine_the_terms_are_its_harmonics()
    {
        const int Degree = 20;
        double[] times = [0, 0.4, 1.3, 2.9, Math.PI];
        static double Harmonic(int multiple, double time, int derivative) =>
            Math.Pow(multiple, derivative) * Math.Cos((multiple * time) + (derivative * Math.PI / 2));
        Matrix Curve(int derivative) =>
            Matrix.From(
                times.Length,
                1,
                (row, _) => (derivative == 0 ? 3 : 0) + (2 * Harmonic(1, times[row], derivative))
            );

        var terms = new ChebyshevBasis(Curve(0).Transposed(), Degree).Along([Curve(0), Curve(1), Curve(2)]);

        for (var derivative = 0; derivative <= 2; derivative++)
        {
            var expected = Matrix.From(times.Length, Degree + 1, (row, term) => Harmonic(term, times[row], derivative));
            Numbers.Close(expected, terms[derivative], 1e-9);
        }
    }
}
