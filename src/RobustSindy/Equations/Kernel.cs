using System.Reflection;
using System.Reflection.Emit;

namespace RobustSindy.Equations;

/// <summary>Formulas as one piece of machine code, in which a part that they share is computed once.</summary>
internal sealed class Kernel
{
    // Whole powers up to this are products, which are many times as fast as the general power.
    private const int HighestProduct = 8;

    private static readonly MethodInfo Pow = ((Func<double, double, double>)Math.Pow).Method;

    private readonly ILGenerator code;
    private readonly Dictionary<Expression, LocalBuilder> known = [];

    private Kernel(ILGenerator code) => this.code = code;

    /// <summary>A method that takes the symbols' values, and writes each formula's value into its second argument.</summary>
    public static Action<double[], double[]> Of(IEnumerable<Expression> formulas)
    {
        var method = new DynamicMethod("formulas", null, [typeof(double[]), typeof(double[])], typeof(Kernel), true);
        var kernel = new Kernel(method.GetILGenerator());
        foreach (var (index, formula) in formulas.Index())
        {
            var value = kernel.Computed(formula);
            kernel.code.Emit(OpCodes.Ldarg_1);
            kernel.code.Emit(OpCodes.Ldc_I4, index);
            kernel.code.Emit(OpCodes.Ldloc, value);
            kernel.code.Emit(OpCodes.Stelem_R8);
        }

        kernel.code.Emit(OpCodes.Ret);
        return method.CreateDelegate<Action<double[], double[]>>();
    }

    private LocalBuilder Computed(Expression formula)
    {
        if (!known.TryGetValue(formula, out var local))
        {
            Push(formula);
            local = code.DeclareLocal(typeof(double));
            code.Emit(OpCodes.Stloc, local);
            known[formula] = local;
        }

        return local;
    }

    private void Push(Expression formula)
    {
        switch (formula)
        {
            case Number number:
                code.Emit(OpCodes.Ldc_R8, number.Value);
                break;
            case Symbol symbol:
                code.Emit(OpCodes.Ldarg_0);
                code.Emit(OpCodes.Ldc_I4, symbol.Index);
                code.Emit(OpCodes.Ldelem_R8);
                break;
            case Sum(var left, var right):
                Load(left, right);
                code.Emit(OpCodes.Add);
                break;
            case Product(var left, var right):
                Load(left, right);
                code.Emit(OpCodes.Mul);
                break;
            case Quotient(var left, var right):
                Load(left, right);
                code.Emit(OpCodes.Div);
                break;
            case Power(var body, Number { Value: > 1 and <= HighestProduct and var power })
                when double.IsInteger(power):
                Load(body, body.RaisedTo(new Number(power - 1)));
                code.Emit(OpCodes.Mul);
                break;
            case Power(var body, var exponent):
                Load(body, exponent);
                code.Emit(OpCodes.Call, Pow);
                break;
            case Call call:
                Load(call.Argument);
                code.Emit(OpCodes.Call, call.Function.Apply.Method);
                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(formula));
        }
    }

    private void Load(params Expression[] operands)
    {
        foreach (var local in Array.ConvertAll(operands, Computed))
        {
            code.Emit(OpCodes.Ldloc, local);
        }
    }
}
