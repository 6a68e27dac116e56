(* The true direction lies near a recorded one with a small residual. *)

From Theorems Require Export Newton.

Lemma Min_pos n z : interior n z → 0 < Min n (f z).
Proof. intros H. destruct (Min_at n (f z) (proj1 H)) as (i & ? & ->). now apply (f_pos n). Qed.

Lemma norm_add n w u v : (each i < n, w i = u i + v i) → norm n w ≤ norm n u + norm n v.
Proof. intros H. pose proof (triangle n w 1 u 1 v) as T. rewrite Rabs_R1, !Rmult_1_l in T. apply T. intros.
  rewrite H; trivial; ring. Qed.
Lemma norm_sub n w u v : (each i < n, w i = u i - v i) → norm n w ≤ norm n u + norm n v.
Proof.
  intros H. pose proof (triangle n w 1 u (Ropp 1) v) as T. rewrite Rabs_Ropp, Rabs_R1, !Rmult_1_l in T.
  apply T. intros. rewrite H; trivial; ring.
Qed.

Lemma scaled_size n z Δ c : interior n z → 0 ≤ g n Δ → norm n (left_side z Δ) ≤ c →
  ∑ i < n, f z i * (p z Δ i^2 + q z Δ i^2) ≤ c^2 / Min n (f z).
Proof.
  intros Hz Hπ H%norm_ge. pose proof (Min_pos n z Hz).
  eapply Rle_trans; [apply (size n z Δ (left_side z Δ)); trivial; now intro|].
  apply le_div; trivial. eapply Rle_trans; [|exact H]. rewrite Rmult_comm, <- sum_scale. apply sum_le.
  intros i Hi. pose proof (Min_le n (f z) i Hi).
  assert (0 ≤ left_side z Δ i^2 / f z i) by pos. pose proof (div_mul (left_side z Δ i^2) (f z i) ltac:(lra)). nra.
Qed.

Lemma products_close n z z' c : (0 < n)%nat → norm n (λ i, f z i - f z' i) ≤ c →
  abs (spread n z - spread n z') ≤ c ∧ abs (μ n z - μ n z') ≤ c / √n.
Proof.
  intros Hn H. set (v i := f z i - f z' i) in *. pose proof (count n Hn).
  assert (E : sum n v / n = μ n z - μ n z') by (unfold v, μ, g; rewrite sum_minus; lra).
  pose proof (centered n v Hn) as C. rewrite E in C. split.
  - assert (spread n z ≤ spread n z' + norm n (λ i, v i - (μ n z - μ n z'))) by (apply norm_add; intros; unfold v;
      ring).
    assert (spread n z' ≤ spread n z + norm n (λ i, v i - (μ n z - μ n z'))) by (apply norm_sub; intros; unfold v;
      ring).
    apply abs_iff; lra.
  - assert (0 < √n) by (apply sqrt_lt_R0; lra). pose proof (sqrt_sqrt n ltac:(lra)) as Sq.
    pose proof (dot_le n (λ _, 1) v) as B.
    replace (norm n (λ _, 1)) with (√n) in B by (unfold norm, dot; rewrite sum_const; f_equal; ring).
    replace (dot n (λ _, 1) v) with (sum n v) in B by (termwise; ring).
    rewrite <- E. apply abs_iff. replace (c / √n) with (c * √n / (√n * √n)) by (field; lra). rewrite Sq.
    assert (0 < / n) by pos. assert (- (c * √n) ≤ sum n v ≤ c * √n) by nra. nra.
Qed.

Lemma sums_close n z u v e : interior n z → ∑ i < n, abs (u i - v i) ≤ e →
  abs (sum n u - sum n v) ≤ e ∧ abs (norm n u - norm n v) ≤ e ∧ abs (dot n (f z) u - dot n (f z) v) ≤ e * Max n (f z).
Proof.
  intros Hz H. assert (T : ∀ w, abs (sum n w) ≤ ∑ i < n, abs (w i)).
  { intros w. clear. induction n; simpl; [rewrite Rabs_R0 | pose proof (Rabs_triang (sum n w) (w n))]; lra. }
  unfold dot. rewrite <- !sum_minus. splits.
  - eapply Rle_trans; [apply T | exact H].
  - pose proof (norm_le_sum n (λ i, u i - v i)) as B. cbv beta in B. apply abs_iff.
    pose proof (norm_add n u v (λ i, u i - v i) ltac:(intros; simpl; ring)).
    pose proof (norm_sub n v u (λ i, u i - v i) ltac:(intros; simpl; ring)). lra.
  - eapply Rle_trans; [apply T|]. apply Rle_trans with (∑ i < n, Max n (f z) * abs (u i - v i)).
    + apply sum_le. intros i Hi. pose proof (f_pos n z Hz i Hi).
      rewrite <- Rmult_minus_distr_l, Rabs_mult, Rabs_pos_eq by lra.
      apply Rmult_le_compat_r; [pos | now apply Max_ge].
    + rewrite sum_scale, Rmult_comm. apply Rmult_le_compat_r; trivial.
      destruct (Max_at n (f z) (proj1 Hz)) as (i & ?%(f_pos n z Hz) & ->). lra.
Qed.

(* A pair's two ratios of new to old have a known product and a bounded sum, so neither is small. *)
Lemma ratio_bound u v u' v' total top low : 0 < u → 0 < v → 0 < u' → 0 < v' → 0 < low → low ≤ u' * v' → u * v ≤ top →
  v * u' + u * v' ≤ total * (u * v) → u ≤ total * top / low * u'.
Proof.
  intros. assert (0 < u * v) by pos. assert (0 < v * u') by pos. assert (0 < u * v') by pos. assert (0 < total) by nra.
  assert (u * v' ≤ total * top) by nra. replace (total * top / low * u') with (total * top * u' / low) by lra.
  apply le_div; trivial. apply Rle_trans with (u * v' * u'); nra.
Qed.

Lemma enclosures_always : Always enclosures.
Proof.
  intros n D z r Δ d known radius η α ([_ mono] & Hz & Hr & DE & Hk & Hη) ideal landed.
  pose proof (Min_pos n z Hz) as Hm. set (m := Min n (f z)) in *. set (E := move Δ (-1) d).
  assert (LE : each i < n, left_side z E i = r i - left_side z d i) by (intros i Hi; rewrite <- (Hr i Hi);
    unfold left_side; simpl; ring).
  assert (Hρ : norm n (left_side z E) ≤ η * m).
  { eapply Rle_trans; [apply (norm_add n _ (λ i, known i - left_side z d i) (λ i, r i - known i)); intros; rewrite LE;
      trivial; ring|].
    apply (Rmult_le_compat_r m) in Hη; [|lra]. unfold error in Hη. rewrite div_mul in Hη; lra. }
  assert (η0 : 0 ≤ η) by (pose proof (norm_pos n (left_side z E)); nra).
  pose proof (scaled_size n z E _ Hz (mono _ DE) Hρ) as A. fold m in A.
  replace ((η * m)^2 / m) with (η^2 * m) in A by (field; lra).
  set (a i := f z i * (p z E i^2 + q z E i^2)) in *.
  assert (a0 : each i < n, 0 ≤ a i) by (intros i ?%(f_pos n z Hz); unfold a; pos).
  assert (entries : each i < n, abs (x Δ i - x d i) ≤ η * x z i ∧ abs (s Δ i - s d i) ≤ η * s z i).
  { intros i Hi. pose proof (sum_term n a a0 i Hi) as T. pose proof (Min_le n (f z) i Hi) as M. fold m in M.
    assert (p z E i^2 + q z E i^2 ≤ η^2).
    { apply Rmult_le_reg_l with (f z i); [lra|]. assert (0 ≤ η^2 * (f z i - m)) by pos. unfold a in T at 1. lra. }
    pose proof (pow2_ge_0 (p z E i)). pose proof (pow2_ge_0 (q z E i)). destruct (proj2 Hz i Hi) as [X S].
    replace (x Δ i - x d i) with (p z E i * x z i) by (unfold p; simpl; field; lra).
    replace (s Δ i - s d i) with (q z E i * s z i) by (unfold q; simpl; field; lra).
    rewrite !Rabs_mult, (Rabs_pos_eq (x z i)), (Rabs_pos_eq (s z i)) by lra.
    split; apply Rmult_le_compat_r, abs_iff, unsquare; lra. }
  splits; trivial.
  - intros t α0 t0 Ht Hl share i Hi. destruct (proj2 Hz i Hi), (proj2 Hl i Hi), (entries i Hi).
    pose proof (Min_pos n _ Hl). pose proof (Min_le n (f landed) i Hi) as Low. pose proof (Max_ge n (f z) i Hi) as Top.
    assert (T : s z i * x landed i + x z i * s landed i ≤ (2 + α * (t / m + η)) * f z i).
    { pose proof (norm_entry _ _ _ Hρ i Hi) as P. rewrite LE in P by trivial. specialize (Ht i Hi).
      pose proof (Min_le n (f z) i Hi) as M. fold m in M. pose proof (div_mul t m Hm).
      assert (0 ≤ (t / m + η) * (f z i - m)) by pos.
      assert (L : 0 ≤ α * ((t / m + η) * f z i - left_side z d i)) by (apply Rmult_le_pos; lra).
      unfold left_side, f in *. simpl. lra. }
    replace (x ideal i - x landed i) with (α * (x Δ i - x d i)) by (simpl; ring).
    replace (s ideal i - s landed i) with (α * (s Δ i - s d i)) by (simpl; ring).
    rewrite !Rabs_mult, (Rabs_pos_eq α) by trivial.
    replace share with (α * (η * ((2 + α * (t / m + η)) * Max n (f z) / Min n (f landed))))
      by (unfold share, landing_error; lra).
    rewrite !(Rmult_assoc α), !(Rmult_assoc η). unfold f at 2 in Low. unfold f at 1 in Top. unfold f in T.
    split; apply Rmult_le_compat_l; trivial; (eapply Rle_trans; [eassumption | apply Rmult_le_compat_l; trivial]).
    + apply ratio_bound with (s z i) (s landed i); trivial.
    + apply ratio_bound with (x z i) (x landed i); trivial; lra.
  - intros right e Gd Hright He far.
    assert (Hd : norm n (left_side z d) ≤ right + η * m).
    { eapply Rle_trans; [apply (norm_sub n _ r (left_side z E)); intros; rewrite LE; trivial; ring | lra]. }
    pose proof (scaled_size n z d _ Hz Gd Hd) as B. fold m in B. set (c i := f z i * (p z d i^2 + q z d i^2)) in *.
    assert (c0 : each i < n, 0 ≤ c i) by (intros i ?%(f_pos n z Hz); unfold c; pos).
    assert (Hπ : ∑ i < n, abs (f Δ i - f d i) ≤ e).
    { set (w i := abs (f z i * (p z d i * q z E i + p z E i * q z d i))).
      apply Rle_trans with (∑ i < n, (w i + / 2 * a i)).
      + apply sum_le. intros i Hi. pose proof (f_pos n z Hz i Hi). destruct (proj2 Hz i Hi).
        replace (f Δ i - f d i) with (f z i * (p z d i * q z E i + p z E i * q z d i) + f z i * (p z E i * q z E i))
          by (unfold f, p, q; simpl; field; lra).
        eapply Rle_trans; [apply Rabs_triang | apply Rplus_le_compat_l, abs_iff].
        assert (0 ≤ f z i * (p z E i + q z E i)^2 ∧ 0 ≤ f z i * (p z E i - q z E i)^2) by (split; pos). unfold a; lra.
      + rewrite sum_plus, sum_scale. assert (sum n w ≤ η * (right + η * m)); [|unfold pi_error in He; lra].
        pose proof (norm_pos n r). apply unsquare; [pos|]. eapply Rle_trans; [apply (cauchy n a c)|].
        * intros i Hi. splits; auto. unfold w, a, c. rewrite pow2_abs.
          pose proof (pow2_ge_0 (f z i * (p z d i * p z E i - q z E i * q z d i))). lra.
        * eapply Rle_trans; [apply (mul_le _ _ _ _ (sum_pos _ _ a0) (sum_pos _ _ c0) A B)|]. right. field; lra. }
    assert (F : norm n (λ i, f ideal i - f landed i) ≤ far).
    { eapply Rle_trans; [apply (triangle n _ α (left_side z E) (α^2) (λ i, f Δ i - f d i)); intros;
        unfold f, left_side; simpl; ring|].
      rewrite (Rabs_pos_eq (α^2)) by pos. unfold far, products_error. rewrite pow2_abs, Rmult_assoc.
      apply Rplus_le_compat; apply Rmult_le_compat_l; try pos. eapply Rle_trans; [apply norm_le_sum | exact Hπ]. }
    destruct (products_close n _ _ _ (proj1 Hz) F), (sums_close n z _ _ _ Hz Hπ) as (? & ? & ?). splits; trivial.
Qed.
