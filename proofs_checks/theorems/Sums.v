(* Finite sums, extremes and norms. *)

From Coq Require Export Lra Lia Psatz.
From Theorems Require Export Statements.

Ltac splits := repeat match goal with |- _ ∧ _ => split end.

(* Signs that follow from the shape of a term. *)
Ltac pos := solve [ assumption | lra | apply pow2_ge_0 | apply sqrt_pos | apply Rabs_pos
  | apply Rmult_lt_0_compat; pos | apply Rmult_le_pos; pos | apply Rinv_0_lt_compat; pos
  | apply Rlt_le, Rinv_0_lt_compat; pos | apply pow_lt; pos | apply Rplus_le_le_0_compat; pos ].

Lemma div_le a c d : 0 < d → a ≤ c * d → a / d ≤ c.
Proof. intros. apply Rmult_le_reg_r with d; trivial. replace (a / d * d) with a by (field; lra). trivial. Qed.
Lemma le_div a c d : 0 < d → a * d ≤ c → a ≤ c / d.
Proof. intros. apply Rmult_le_reg_r with d; trivial. replace (c / d * d) with c by (field; lra). trivial. Qed.
Lemma div_mul a d : 0 < d → a / d * d = a.
Proof. intros; field; lra. Qed.
Lemma mul_le a c u v : 0 ≤ a → 0 ≤ u → a ≤ c → u ≤ v → a * u ≤ c * v.
Proof. apply Rmult_le_compat. Qed.
Lemma abs_iff a c : abs a ≤ c ↔ - c ≤ a ≤ c.
Proof. unfold Rabs; destruct Rcase_abs; lra. Qed.
Lemma unsquare a c : 0 ≤ c → a^2 ≤ c^2 → - c ≤ a ≤ c.
Proof. split; nra. Qed.
Lemma root2 : √2 * √2 = 2 ∧ 1414 / 1000 < √2 < 1415 / 1000.
Proof. pose proof (sqrt_sqrt 2). pose proof (sqrt_pos 2). splits; nra. Qed.
Lemma count n : (0 < n)%nat → 1 ≤ n.
Proof. apply (le_INR 1). Qed.

Lemma sum_ext n u v : (each i < n, u i = v i) → sum n u = sum n v.
Proof. induction n; simpl; intros H; trivial. rewrite IHn, H; auto. Qed.
Lemma sum_le n u v : (each i < n, u i ≤ v i) → sum n u ≤ sum n v.
Proof. induction n; simpl; intros H; [lra | apply Rplus_le_compat; auto]. Qed.
Lemma sum_plus n u v : ∑ i < n, (u i + v i) = sum n u + sum n v.
Proof. induction n; simpl; lra. Qed.
Lemma sum_minus n u v : ∑ i < n, (u i - v i) = sum n u - sum n v.
Proof. induction n; simpl; lra. Qed.
Lemma sum_scale n a u : ∑ i < n, a * u i = a * sum n u.
Proof. induction n; simpl; [|rewrite IHn]; ring. Qed.
Lemma sum_const n a : ∑ i < n, a = n * a.
Proof. induction n; [simpl | rewrite S_INR; simpl]; lra. Qed.
Lemma sum_zero n u : (each i < n, u i = 0) → sum n u = 0.
Proof. intros H. rewrite (sum_ext _ _ _ H), sum_const. ring. Qed.
Lemma sum_pos n u : (each i < n, 0 ≤ u i) → 0 ≤ sum n u.
Proof. intros H. apply sum_le in H. rewrite sum_const in H. lra. Qed.
Lemma sum_term n u : (each i < n, 0 ≤ u i) → each i < n, u i ≤ sum n u.
Proof.
  induction n; intros H i Hi; [lia|]. simpl. assert (0 ≤ u n) by auto.
  destruct (Nat.eq_dec i n) as [->|]; [assert (0 ≤ sum n u) by auto using sum_pos; lra|].
  assert (u i ≤ sum n u) by (apply IHn; auto; lia). lra.
Qed.
Lemma sum_split n m u : sum (n + m) u = sum n u + ∑ i < m, u (n + i)%nat.
Proof. induction m; [rewrite Nat.add_0_r | rewrite Nat.add_succ_r]; simpl; lra. Qed.
Lemma sum_swap n m (u : matrix) : ∑ i < n, sum m (u i) = ∑ j < m, ∑ i < n, u i j.
Proof. induction n; simpl; [rewrite sum_const; ring | rewrite sum_plus, IHn; trivial]. Qed.

(* An identity between sums that holds term by term. *)
Ltac termwise := unfold dot; repeat rewrite <- ?sum_scale, <- ?sum_plus, <- ?sum_minus; apply sum_ext; intros.

Lemma dot_line n u v a w : dot n u (λ i, v i + a * w i) = dot n u v + a * dot n u w.
Proof. termwise; ring. Qed.
Lemma dot_comm n u v : dot n u v = dot n v u.
Proof. termwise; ring. Qed.
Lemma dot_transpose n m A u y : dot n u (times m (transpose A) y) = dot m y (times n A u).
Proof.
  unfold times, transpose, dot. rewrite (sum_ext n _ (λ j, ∑ i < m, u j * (A i j * y i))), sum_swap.
  - termwise. termwise. ring.
  - intros. now rewrite sum_scale.
Qed.

Lemma Min_le n v : each i < n, Min n v ≤ v i.
Proof.
  induction n; intros i Hi; [lia|]. simpl. destruct (Nat.eq_dec i n) as [->|]; [apply Rmin_r|].
  eapply Rle_trans; [apply Rmin_l | apply IHn; lia].
Qed.
Lemma Max_ge n v : each i < n, v i ≤ Max n v.
Proof.
  induction n; intros i Hi; [lia|]. simpl. destruct (Nat.eq_dec i n) as [->|]; [apply Rmax_r|].
  eapply Rle_trans; [apply IHn; lia | apply Rmax_l].
Qed.
Lemma Min_at n v : (0 < n)%nat → ∃ i, (i < n)%nat ∧ Min n v = v i.
Proof.
  induction n; [lia|]. intros _. simpl. apply Rmin_case; [|eauto].
  destruct n; [simpl; eauto|]. destruct IHn as (i & ? & ?); [lia | eauto].
Qed.
Lemma Max_at n v : (0 < n)%nat → ∃ i, (i < n)%nat ∧ Max n v = v i.
Proof.
  induction n; [lia|]. intros _. simpl. apply Rmax_case; [|eauto].
  destruct n; [simpl; eauto|]. destruct IHn as (i & ? & ?); [lia | eauto].
Qed.

Lemma cauchy n u v w : (each i < n, 0 ≤ u i ∧ 0 ≤ v i ∧ w i^2 ≤ u i * v i) → sum n w^2 ≤ sum n u * sum n v.
Proof.
  induction n; intros H; cbn [sum]; [lra|].
  assert (0 ≤ sum n u ∧ 0 ≤ sum n v) as [] by (split; apply sum_pos; intros; apply H; lia).
  assert (I : sum n w^2 ≤ sum n u * sum n v) by auto. destruct (H n) as (? & ? & J); [lia|].
  destruct (unsquare (2 * sum n w * w n) (sum n u * v n + u n * sum n v)); [pos | | lra].
  pose proof (mul_le _ _ _ _ (pow2_ge_0 _) (pow2_ge_0 _) I J).
  pose proof (pow2_ge_0 (sum n u * v n - u n * sum n v)). lra.
Qed.

Lemma dot_pos n v : 0 ≤ dot n v v.
Proof. apply sum_pos; intros; nra. Qed.
Lemma norm_pos n v : 0 ≤ norm n v.
Proof. apply sqrt_pos. Qed.
Lemma norm_sq n v : norm n v^2 = dot n v v.
Proof. apply pow2_sqrt, dot_pos. Qed.
Lemma norm_le n v c : 0 ≤ c → dot n v v ≤ c^2 → norm n v ≤ c.
Proof. intros. apply unsquare; rewrite ?norm_sq; trivial. Qed.
Lemma norm_ge n v c : norm n v ≤ c → dot n v v ≤ c^2.
Proof. rewrite <- norm_sq. pose proof (norm_pos n v). nra. Qed.
Lemma norm_ext n u v : (each i < n, u i = v i) → norm n u = norm n v.
Proof. intros H. unfold norm. f_equal. termwise. now rewrite H. Qed.
Lemma norm_entry n v c : norm n v ≤ c → each i < n, - c ≤ v i ≤ c.
Proof.
  intros H i Hi. pose proof (norm_pos n v). apply unsquare; [lra|]. apply norm_ge in H.
  assert (v i * v i ≤ dot n v v) by (apply (sum_term n (λ i, v i * v i)); trivial; intros; nra). lra.
Qed.
Lemma dot_le n u v : - (norm n u * norm n v) ≤ dot n u v ≤ norm n u * norm n v.
Proof. apply unsquare; [pos|]. rewrite Rpow_mult_distr, !norm_sq. apply cauchy. intros; splits; nra. Qed.

Lemma triangle n w a u c v : (each i < n, w i = a * u i + c * v i) → norm n w ≤ abs a * norm n u + abs c * norm n v.
Proof.
  intros H. apply norm_le; [pos|].
  replace (dot n w w) with (a^2 * dot n u u + c^2 * dot n v v + 2 * (a * c) * dot n u v)
    by (termwise; rewrite H; trivial; ring).
  rewrite <- !norm_sq, <- (pow2_abs a), <- (pow2_abs c).
  assert (a * c * dot n u v ≤ abs a * abs c * (norm n u * norm n v)); [|lra].
  eapply Rle_trans; [apply Rle_abs|]. rewrite !Rabs_mult. apply Rmult_le_compat_l; [pos | apply abs_iff, dot_le].
Qed.
Lemma norm_le_sum n v : norm n v ≤ ∑ i < n, abs (v i).
Proof.
  apply norm_le; [apply sum_pos; intros; pos|]. unfold dot. induction n; cbn [sum]; [lra|].
  assert (0 ≤ (∑ i < n, abs (v i)) * abs (v n)) by (apply Rmult_le_pos; [apply sum_pos; intros|]; pos).
  pose proof (pow2_abs (v n)). lra.
Qed.

Lemma centered n v : (0 < n)%nat → norm n (λ i, v i - sum n v / n) ≤ norm n v.
Proof.
  intros Hn%count. apply norm_le; [pos|]. rewrite norm_sq. set (m := sum n v / n).
  replace (dot n _ _) with (dot n v v - 2 * m * sum n v + ∑ i < n, m^2) by (termwise; ring).
  rewrite sum_const, <- (div_mul (sum n v) n) by lra. fold m. assert (0 ≤ n * m^2) by pos. lra.
Qed.
