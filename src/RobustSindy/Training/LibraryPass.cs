using System.Numerics;
using System.Runtime.CompilerServices;
using RobustSindy.Equations;
using RobustSindy.Networks;
using RobustSindy.Numerics;

namespace RobustSindy.Training;

/// <summary>
/// Θ(state) Ξ for a tile of rows, forward and back. The tile is turned on its side, so that SIMD runs across its rows.
/// </summary>
internal sealed unsafe class LibraryPass<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly (int Parent, int State)[] recipes;
    private readonly Pinned<T> memory;
    private readonly int length;
    private readonly int states;
    private readonly int equations;
    private readonly int firstDriver;

    /// <param name="library">All monomials up to a degree, in order, and then perhaps the sine of each state.</param>
    /// <param name="equations">How many there are.</param>
    /// <param name="mostRows">In a tile.</param>
    /// <param name="drivers">How many parameters and inputs it has. Their monomials follow those of the state.</param>
    public LibraryPass(TermLibrary library, int equations, int mostRows, int drivers = 0)
    {
        length = Lanes<T>.Padded(mostRows);
        states = library.StateCount + (drivers > 0 ? 1 + drivers : 0);
        this.equations = equations;
        firstDriver = library.StateCount + 1;
        recipes =
        [
            .. library.Terms.Select(
                (term, index) => term is Call { Argument: Symbol angle } ? (-1, angle.Index) : library.FactorsOf(index)
            ),
        ];
        memory = new(2 * length * (states + recipes.Length + equations));
    }

    private T* Terms => memory.Start + (states * length);

    private T* Derivatives => Terms + (recipes.Length * length);

    // From each value to its adjoint.
    private int Back => memory.Length / 2;

    /// <summary>A driver's value in each row of the tile, to be set before <see cref="Forward"/>.</summary>
    public T* Driver(int driver) => memory.Start + ((firstDriver + driver) * length);

    /// <summary>Its adjoints, after <see cref="Backward"/>.</summary>
    public T* DriverAdjoints(int driver) => Driver(driver) + Back;

    /// <summary>The state is <paramref name="order"/> streams of coordinates, one after the other.</summary>
    [MethodImpl(Simd.Hot)]
    public void Forward(T* streams, int order, int rows, int stride, Strided<T> coefficients, T* derivatives)
    {
        Lanes<T>.Clear(memory.Start, (firstDriver - 1) * length);
        Lanes<T>.Clear(Terms, memory.Length - (states * length));
        for (var stream = 0; stream < order; stream++)
        {
            Lanes<T>.Transpose(
                new(memory.Start + (stream * equations * length), length),
                new(streams + (stream * rows * stride), stride),
                rows,
                equations
            );
        }

        new Span<T>(Terms, length).Fill(T.One);
        for (var term = 1; term < recipes.Length; term++)
        {
            var (parent, state) = recipes[term];
            for (var row = 0; parent < 0 && row < rows; row++)
            {
                Terms[(term * length) + row] = T.Sin(memory.Start[(state * length) + row]);
            }

            Lanes<T>.AddProduct(
                Terms + (term * length),
                Terms + (parent * length),
                memory.Start + (state * length),
                parent < 0 ? 0 : length
            );
        }

        Lanes<T>.Multiply(
            new(Derivatives, length),
            coefficients,
            new(Terms, length),
            equations,
            recipes.Length,
            length
        );
        Lanes<T>.Transpose(new(derivatives, stride), new(Derivatives, length), equations, rows);
    }

    /// <summary>From the adjoints of the rates, adds to those of the coefficients and of the streams.</summary>
    [MethodImpl(Simd.Hot)]
    public void Backward(
        T* ofRates,
        int order,
        int rows,
        int stride,
        Strided<T> coefficients,
        Strided<T> ofCoefficients,
        T* ofStreams
    )
    {
        Lanes<T>.Transpose(new(Derivatives + Back, length), new(ofRates, stride), rows, equations);
        Lanes<T>.Multiply(
            new(Terms + Back, length),
            coefficients.Transposed,
            new(Derivatives + Back, length),
            recipes.Length,
            equations,
            length
        );
        for (var term = recipes.Length - 1; term >= 0; term--)
        {
            for (var equation = 0; equation < equations; equation++)
            {
                *ofCoefficients.At(equation, term) += T.CreateTruncating(
                    Lanes<T>.Dot(Derivatives + Back + (equation * length), Terms + (term * length), length)
                );
            }

            var (parent, state) = recipes[term];
            T* adjoint = Terms + Back + (term * length);
            T* values = memory.Start + (state * length);
            for (var row = 0; term > 0 && parent < 0 && row < rows; row++)
            {
                values[Back + row] += adjoint[row] * T.Cos(values[row]);
            }

            Lanes<T>.AddProduct(Terms + Back + (parent * length), adjoint, values, parent < 0 ? 0 : length);
            Lanes<T>.AddProduct(values + Back, adjoint, Terms + (parent * length), parent < 0 ? 0 : length);
        }

        for (var state = 0; state < order * equations; state++)
        {
            T* source = memory.Start + Back + (state * length);
            T* target = ofStreams + (state / equations * rows * stride) + (state % equations);
            for (var row = 0; row < rows; row++)
            {
                target[row * stride] += source[row];
            }
        }
    }
}
