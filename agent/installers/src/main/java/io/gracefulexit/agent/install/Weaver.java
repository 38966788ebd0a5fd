package io.gracefulexit.agent.install;

import static org.objectweb.asm.Opcodes.ACC_STATIC;
import static org.objectweb.asm.Opcodes.ALOAD;
import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.CHECKCAST;
import static org.objectweb.asm.Opcodes.INVOKEINTERFACE;
import static org.objectweb.asm.Opcodes.INVOKESTATIC;
import static org.objectweb.asm.Opcodes.INVOKEVIRTUAL;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Type;

/** Adds one statement to the beginning of one method. The other methods are copied unread. */
public final class Weaver extends ClassVisitor {
  private static final String LOADER = "java/lang/ClassLoader";
  private static final String CONSUMER = "java/util/function/BiConsumer";

  private final String owner;
  private final String signature;
  private final String hook;
  private boolean found;

  private Weaver(ClassWriter writer, String owner, String signature, String hook) {
    super(ASM9, writer);
    this.owner = owner;
    this.signature = signature;
    this.hook = hook;
  }

  /**
   * Returns the class file with this statement added, where x is the method's first argument, or
   * else its object.
   *
   * <pre>
   * ((BiConsumer) getSystemClassLoader().loadClass(hook).newInstance()).accept(Owner.class, x);
   * </pre>
   *
   * @param signature the method's name and descriptor
   */
  public static byte[] callFirst(byte[] classFile, String signature, String hook) {
    ClassReader reader = new ClassReader(classFile);
    ClassWriter writer = new ClassWriter(reader, 0);
    Weaver weaver = new Weaver(writer, reader.getClassName(), signature, hook);
    reader.accept(weaver, 0);
    if (!weaver.found) {
      throw new IllegalStateException(
          "graceful-exit: this version of " + weaver.owner + " has no method " + signature);
    }
    return writer.toByteArray();
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String generic, String[] exceptions) {
    MethodVisitor method = super.visitMethod(access, name, descriptor, generic, exceptions);
    if ((access & ACC_STATIC) != 0 || !signature.equals(name.concat(descriptor))) {
      return method;
    }
    found = true;
    return new MethodVisitor(ASM9, method) {
      @Override
      public void visitCode() {
        super.visitCode();
        callHook(method, descriptor.startsWith("()") ? 0 : 1);
      }

      @Override
      public void visitMaxs(int stack, int locals) {
        super.visitMaxs(Math.max(stack, 3), locals);
      }
    };
  }

  private void callHook(MethodVisitor code, int local) {
    code.visitMethodInsn(
        INVOKESTATIC, LOADER, "getSystemClassLoader", "()Ljava/lang/ClassLoader;", false);
    code.visitLdcInsn(hook);
    code.visitMethodInsn(
        INVOKEVIRTUAL, LOADER, "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;", false);
    code.visitMethodInsn(
        INVOKEVIRTUAL, "java/lang/Class", "newInstance", "()Ljava/lang/Object;", false);
    code.visitTypeInsn(CHECKCAST, CONSUMER);
    code.visitLdcInsn(Type.getObjectType(owner));
    code.visitVarInsn(ALOAD, local);
    code.visitMethodInsn(
        INVOKEINTERFACE, CONSUMER, "accept", "(Ljava/lang/Object;Ljava/lang/Object;)V", true);
  }
}
