using RobustSindy.Numerics;

namespace RobustSindy.Equations;

/// <summary>
/// The right-hand side f of state′ = f(state, time, parameters, inputs), as weighted sums of a library's terms.
/// </summary>
/// <remarks>
/// There is one equation, and one row of coefficients, for each variable. In a second-order field the state is the
/// variables and then their velocities, and the equations give the velocities' rates. The symbols after the state are
/// the time, the parameters and the inputs. A coefficient index numbers one coefficient: equation · terms + term.
/// </remarks>
internal sealed record Field(TermLibrary Library, Matrix Coefficients)
{
    // The table of all slopes grows with the square of the states, times the terms.
    private const int MostDenseStates = 12;

    /// <summary>Gives the parameters and inputs where the field is taken at one point, as an integrator does.</summary>
    public Forcing Forcing { get; init; } = Forcing.None;

    public int StateCount => Library.StateCount;

    public int EquationCount => Coefficients.Rows;

    public int Order => StateCount / EquationCount;

    /// <summary>The state whose rate the first equation gives.</summary>
    public int FirstDriven => StateCount - EquationCount;

    public int CoefficientCount => Coefficients.Values.Length;

    public static Field Empty(TermLibrary library, int order) =>
        new(library, new Matrix(library.StateCount / order, library.Count));

    public Field Under(Forcing forcing) => this with { Forcing = forcing };

    /// <summary>The indices whose coefficients are not zero.</summary>
    public int[] ActiveIndices() =>
        [
            .. Enumerable
                .Range(0, CoefficientCount)
                .Where(coefficientIndex => Coefficients.Values[coefficientIndex] != 0),
        ];

    /// <summary>The field with these values in these coefficients, and zero in the others.</summary>
    public Field With(ReadOnlySpan<int> indices, ReadOnlySpan<double> values)
    {
        var field = Empty(Library, Order).Under(Forcing);
        for (var index = 0; index < indices.Length; index++)
        {
            field.Coefficients.Values[indices[index]] = values[index];
        }

        return field;
    }

    /// <summary>The same field over another library. Terms that it lacks are dropped.</summary>
    public Field Over(TermLibrary library) =>
        new Field(
            library,
            Matrix.From(
                EquationCount,
                library.Count,
                (equation, term) =>
                    Library.IndexOf(library.Terms[term]) is >= 0 and var known ? Coefficients[equation, known] : 0
            )
        ).Under(Forcing);

    /// <summary>The same field over only the terms that it uses.</summary>
    public Field Compact() =>
        Over(
            new TermLibrary(
                [.. Library.Terms.Where((_, term) => Coefficients.Column(term).Any(value => value != 0))],
                StateCount
            )
        );

    /// <summary>The rates, one row for each state, at the columns of <paramref name="symbols"/>.</summary>
    public Matrix Derivatives(Matrix symbols) => Derivatives(symbols, Library.Table(symbols));

    /// <summary>The same, where the library's table at those points is at hand.</summary>
    public Matrix Derivatives(Matrix symbols, Matrix table)
    {
        var driven = Library.ValueWeights(Coefficients).Times(table);
        return Order == 1 ? driven : Matrix.Stack([symbols.SliceRows(EquationCount, FirstDriven), driven]);
    }

    /// <summary>Row i · states + j is ∂fᵢ/∂stateⱼ at each point of the library's table.</summary>
    public Matrix Jacobians(Matrix table)
    {
        var driven = Library.JacobianWeights(Coefficients).Times(table);
        if (Order == 1)
        {
            return driven;
        }

        var kinematic = new Matrix(FirstDriven * StateCount, table.Columns);
        for (var state = 0; state < FirstDriven; state++)
        {
            kinematic.Row((state * StateCount) + state + EquationCount).Fill(1);
        }

        return Matrix.Stack([kinematic, driven]);
    }

    public Matrix JacobianAt(double time, ReadOnlySpan<double> state)
    {
        double[] symbols = [.. state, .. Forcing.Rows([time]).Values];
        if (StateCount <= MostDenseStates)
        {
            return new(StateCount, StateCount, Jacobians(Library.Table(new Matrix(symbols.Length, 1, symbols))).Values);
        }

        var jacobian = Matrix.From(
            StateCount,
            StateCount,
            (row, column) => row < FirstDriven && column == EquationCount + row ? 1 : 0
        );
        foreach (var (term, formula) in Library.Terms.Index())
        {
            foreach (var symbol in formula.Symbols().Where(symbol => symbol < StateCount))
            {
                var slope = formula.Derivative(symbol).Evaluate(symbols);
                for (var equation = 0; equation < EquationCount; equation++)
                {
                    jacobian[FirstDriven + equation, symbol] += Coefficients[equation, term] * slope;
                }
            }
        }

        return jacobian;
    }

    /// <summary>
    /// The same over only its own terms, with the coefficients listed term by term for many calls of
    /// <see cref="Rate"/>. They must not change after that.
    /// </summary>
    public Field Listed()
    {
        if (Holders is not null)
        {
            return this;
        }

        var compact = Compact();
        return compact with
        {
            Holders =
            [
                .. Enumerable
                    .Range(0, compact.Library.Count)
                    .Select(term =>
                        compact.Coefficients.Column(term).Index().Where(entry => entry.Item != 0).ToArray()
                    ),
            ],
        };
    }

    private (int Equation, double Coefficient)[][]? Holders { get; init; }

    /// <summary>The rate at one point.</summary>
    public void Rate(double time, ReadOnlySpan<double> state, Span<double> rate)
    {
        Span<double> symbols = stackalloc double[StateCount + 1 + Forcing.Count];
        state.CopyTo(symbols);
        symbols[StateCount] = time;
        Forcing.Write(time, symbols[(StateCount + 1)..]);
        rate.Clear();
        state[EquationCount..].CopyTo(rate);
        for (var term = 0; term < Library.Count; term++)
        {
            var value = Library.Terms[term].Evaluate(symbols);
            if (Holders is not null)
            {
                foreach (var (equation, coefficient) in Holders[term])
                {
                    rate[FirstDriven + equation] += coefficient * value;
                }

                continue;
            }

            for (var equation = 0; equation < EquationCount; equation++)
            {
                rate[FirstDriven + equation] +=
                    Coefficients[equation, term] == 0 ? 0 : Coefficients[equation, term] * value;
            }
        }
    }
}
