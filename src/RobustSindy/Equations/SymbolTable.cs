namespace RobustSindy.Equations;

/// <summary>
/// Where each kind of symbol stands in an expression: the states, the time, the drivers, the constants.
/// </summary>
/// <param name="States">The variables, and then their lower derivatives.</param>
/// <param name="Parameters">The control parameters, which are the first drivers.</param>
/// <param name="Inputs">The measured inputs, which are the others.</param>
internal readonly record struct SymbolTable(int States, int Parameters = 0, int Inputs = 0)
{
    public int Time => States;

    public int FirstDriver => Time + 1;

    public int DriverCount => Parameters + Inputs;

    public int FirstConstant => FirstDriver + DriverCount;

    public int Parameter(int index) => FirstDriver + index;

    public int Input(int index) => FirstDriver + Parameters + index;

    public int Constant(int index) => FirstConstant + index;
}
